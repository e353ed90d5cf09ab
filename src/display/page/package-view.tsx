import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type PackageKind, PHASES } from '../../planning/plan.js';
import { clockText, countText, durationText, sizeText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { PackageDetail, Try } from '../../status/package-detail.js';
import type { CopyStatus } from '../../status/status.js';
import type { PagePackage } from '../web/api.js';
import { RedoButton, SkipButton } from './buttons.js';
import { Failure } from './failures.js';
import { LogTail } from './log-tail.js';
import { hasExport, OUTCOME_BADGES, STATE_BADGES, stateOf } from './package-state.js';
import { Pager, pageOf } from './pager.js';
import { Badge, Card, Empty, Head, OutLink } from './parts.js';
import { usePolled } from './requests.js';

const TABLES_PER_PAGE = 15;

const KINDS: Record<PackageKind, string> = {
  tables: 'Whole tables',
  create: 'The creation of a split table',
  part: 'A part of a split table',
  finish: 'Key and indexes of a split table',
  schema: 'What must precede all tables',
  views: 'What must follow all tables',
};

export function PackageView({ status, name }: { status: CopyStatus; name: string }): VNode {
  const entry = status.packages.find((each) => each.name === name);
  const { value: detail, error } = usePolled<PagePackage>(entry && `package?name=${encodeURIComponent(name)}`, 1500);
  if (!entry) return <Empty>The copy has no package {name}.</Empty>;
  const state = stateOf(entry);
  const failures = status.failures.filter((failure) => failure.name === name);
  const tasks = status.running.find((job) => job.name === name)?.tasks;
  const facts = Object.entries({
    Holds: KINDS[entry.kind],
    Host: entry.host,
    Size: entry.size > 0 && sizeText(entry.size, status.sizeUnit),
    'Tasks done': tasks && `${tasks.done} of ${tasks.total}`,
  }).filter(([, value]) => value);
  const mayRedo = ['completed', 'skipped', 'failed'].includes(state) && failures[0]?.cause !== 'rowid';
  return (
    <>
      <header class="headline">
        <div class="row">
          <h1>
            {name} <Badge {...STATE_BADGES[state]} />
          </h1>
          {detail?.workflowUrl && <OutLink href={detail.workflowUrl}>Its workflow</OutLink>}
          {['initial', 'waiting', 'blocked'].includes(state) && <SkipButton name={name} />}
          {mayRedo && <RedoButton name={name} hasExport={hasExport(entry)} />}
        </div>
        <dl class="facts">
          {facts.flatMap(([label, value]) => [<dt key={label}>{label}</dt>, <dd key={`${label}.`}>{value}</dd>])}
        </dl>
      </header>
      {failures.map((failure) => (
        <Failure key={failure.phase} failure={failure} status={status} />
      ))}
      {error && <p class="notice bad">{error}</p>}
      {detail && (
        <>
          <Tries tries={detail.tries} />
          {PHASES.toReversed().map((phase) => {
            const log = detail.logs[phase];
            return log && <LogTail key={phase} name={name} phase={phase} log={log} />;
          })}
          {detail.tables.length > 0 && <Tables tables={detail.tables} />}
        </>
      )}
    </>
  );
}

function Tries({ tries }: { tries: Try[] }): VNode {
  return (
    <Card title="Tries">
      {tries.length === 0 ? (
        <Empty>R3load has not run for this package.</Empty>
      ) : (
        <table>
          <Head columns={['Phase', 'Host', 'Began', 'Time', 'Outcome', 'Error']} numbers={['Time']} />
          <tbody>
            {tries.map(({ phase, generation, host, start, end, outcome, error }) => (
              <tr key={`${phase}/${generation}`}>
                <td>{PHASE_TITLES[phase]}</td>
                <td>{host}</td>
                <td>{clockText(start, true)}</td>
                <td class="number">{durationText((end - start) / 1000)}</td>
                <td>
                  <Badge {...OUTCOME_BADGES[outcome]} />
                </td>
                <td class="prose">{error}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Card>
  );
}

function Tables({ tables }: Pick<PackageDetail, 'tables'>): VNode {
  const [page, setPage] = useState(0);
  const numbers = ['Rows exported', 'Rows imported'];
  const rowsText = (rows: number | undefined): string => (rows === undefined ? '–' : countText(rows));
  return (
    <Card title="Tables" aside={<Pager total={tables.length} size={TABLES_PER_PAGE} page={page} onTurn={setPage} />}>
      <table>
        <Head columns={['Name', ...numbers]} numbers={numbers} />
        <tbody>
          {pageOf(tables, TABLES_PER_PAGE, page).map(({ name, isView, exportedRows, importedRows }) => (
            <tr key={name}>
              <th scope="row" class="prose">
                {name}
                {isView && <span class="muted"> view</span>}
              </th>
              <td class="number">{rowsText(exportedRows)}</td>
              <td class="number">{rowsText(importedRows)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}
