import type { VNode } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { PHASES } from '../../planning/plan.js';
import { countText, durationText, plural, sizeText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { CopyStatus, PackageStatus } from '../../status/status.js';
import type { TableMatches } from '../web/api.js';
import { Badge, Empty, PackageLink } from './components.js';
import { STATE_BADGES, STATES, type State, stateIn, stateOf } from './package-state.js';
import { paged } from './pager.js';
import { usePolled } from './requests.js';
import { choose, type Route } from './route.js';

const PAGE_SIZE = 50;
const byText = new Intl.Collator('en', { numeric: true }).compare;
const rank = (state: State | undefined): number => (state ? STATES.indexOf(state) : STATES.length);

interface Column {
  key: string;
  title: string;
  /** Numbers are aligned right, and the largest comes first. */
  isNumber?: true;
  compare(a: PackageStatus, b: PackageStatus): number;
}

const COLUMNS: Column[] = [
  { key: 'name', title: 'Package', compare: (a, b) => byText(a.name, b.name) },
  { key: 'host', title: 'Host', compare: (a, b) => byText(a.host, b.host) },
  { key: 'size', title: 'Size', isNumber: true, compare: (a, b) => b.size - a.size },
  ...PHASES.flatMap((phase): Column[] => {
    const title = PHASE_TITLES[phase];
    const seconds = (entry: PackageStatus): number => entry[`${phase}Seconds`] ?? -1;
    return [
      { key: phase, title, compare: (a, b) => rank(stateIn(a, phase)) - rank(stateIn(b, phase)) },
      { key: `${phase}-time`, title: `${title} time`, isNumber: true, compare: (a, b) => seconds(b) - seconds(a) },
    ];
  }),
];

export function PackageList({ status, route }: { status: CopyStatus; route: Route }): VNode {
  const { search = '', host = '', state = '', sort, reverse, page } = route.choices;
  const wanted = search.trim().toUpperCase();
  const matches = usePolled<TableMatches>(
    wanted ? `tables?search=${encodeURIComponent(wanted)}` : undefined,
    60_000,
  ).value;
  const tables = useMemo(() => new Map(matches), [matches]);
  const column = COLUMNS.find(({ key }) => key === sort);
  const rows = useMemo(() => {
    const found = status.packages.filter(
      (entry) =>
        (!host || entry.host === host) &&
        (!state || stateOf(entry) === state) &&
        (entry.name.toUpperCase().includes(wanted) || tables.has(entry.name)),
    );
    found.sort(column?.compare ?? ((a, b) => rank(stateOf(a)) - rank(stateOf(b)) || b.size - a.size));
    return reverse ? found.reverse() : found;
  }, [status.packages, host, state, wanted, tables, column, reverse]);
  const change = (changes: Route['choices']): void => choose(route, { page: undefined, ...changes });
  const [shown, pager] = paged(rows, PAGE_SIZE, Number(page), (to) => change({ page: String(to) }));
  const isDescending = Boolean(column?.isNumber) !== Boolean(reverse);

  return (
    <>
      <h1>Packages</h1>
      <section class="card">
        <header class="toolbar">
          <Search value={search} onInput={(text) => change({ search: text })} />
          <select aria-label="Host" value={host} onChange={(event) => change({ host: event.currentTarget.value })}>
            <option value="">All hosts</option>
            {status.hosts.map((each) => (
              <option key={each.host}>{each.host}</option>
            ))}
          </select>
          <select aria-label="State" value={state} onChange={(event) => change({ state: event.currentTarget.value })}>
            <option value="">All states</option>
            {STATES.map((each) => (
              <option key={each} value={each}>
                {STATE_BADGES[each].text}
              </option>
            ))}
          </select>
          {pager || (
            <span class="pager muted">
              {countText(rows.length)} of {plural(status.packages.length, 'package')}
            </span>
          )}
        </header>
        <table class="packages">
          <thead>
            <tr>
              {COLUMNS.map(({ key, title, isNumber }) => (
                <th
                  key={key}
                  scope="col"
                  class={isNumber && 'number'}
                  aria-sort={key === sort ? (isDescending ? 'descending' : 'ascending') : undefined}
                >
                  <button
                    type="button"
                    onClick={() => change({ sort: key, reverse: key === sort && !reverse ? 'yes' : undefined })}
                  >
                    {title}
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((entry) => (
              <Row key={entry.name} entry={entry} table={tables.get(entry.name)} unit={status.sizeUnit} />
            ))}
          </tbody>
        </table>
        {rows.length === 0 && <Empty>{wanted && !matches ? 'Searching the tables…' : 'No package matches.'}</Empty>}
      </section>
    </>
  );
}

type RowProps = { entry: PackageStatus; table: string | undefined; unit: CopyStatus['sizeUnit'] };

function Row({ entry, table, unit }: RowProps): VNode {
  return (
    <tr>
      <th scope="row">
        <PackageLink name={entry.name} />
        {table !== undefined && table !== entry.name && <span class="muted"> has {table}</span>}
      </th>
      <td>{entry.host || '–'}</td>
      <td class="number">{entry.size > 0 ? sizeText(entry.size, unit) : ''}</td>
      {PHASES.flatMap((phase) => {
        const [state, seconds] = [stateIn(entry, phase), entry[`${phase}Seconds`]];
        return [
          <td key={phase}>{state ? <Badge {...STATE_BADGES[state]} /> : <span class="muted">–</span>}</td>,
          <td key={`${phase}-time`} class="number">
            {seconds === undefined ? '' : durationText(seconds)}
          </td>,
        ];
      })}
    </tr>
  );
}

function Search({ value, onInput }: { value: string; onInput: (text: string) => void }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener('keydown', focus);
    return () => removeEventListener('keydown', focus);
  }, []);
  return (
    <input
      ref={input}
      type="search"
      aria-label="Search packages and tables"
      aria-keyshortcuts="/"
      placeholder="Search packages and tables ( / )"
      value={value}
      onInput={(event) => onInput(event.currentTarget.value)}
    />
  );
}
