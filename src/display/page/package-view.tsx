import type { VNode } from 'preact';
import { hasPhase, type PackageKind, PHASES } from '../../planning/plan.js';
import { clockText, countText, durationText, sizeText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { PackageDetail, Try } from '../../status/package-detail.js';
import type { CopyStatus } from '../../status/status.js';
import type { PagePackage } from '../web/api.js';
import { RedoButton, SkipButton } from './buttons.js';
import { Badge, Card, Empty, Facts, OutLink } from './components.js';
import { Failure } from './failures.js';
import { LogTail } from './log-tail.js';
import { OUTCOME_BADGES, STATE_BADGES, stateOf } from './package-state.js';
import { usePaged } from './pager.js';
import { usePolled } from './requests.js';
import { type Column, Table } from './table.js';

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
  const facts = {
    Holds: KINDS[entry.kind],
    Host: entry.host,
    Size: entry.size > 0 && sizeText(entry.size, status.sizeUnit),
    'Tasks done': tasks && `${tasks.done} of ${tasks.total}`,
  };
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
          {mayRedo && <RedoButton name={name} hasExport={hasPhase(entry, 'export')} />}
        </div>
        <Facts facts={facts} />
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
  const columns: Column<Try>[] = [
    ['Phase', ({ phase }) => PHASE_TITLES[phase]],
    ['Host', ({ host }) => host],
    ['Began', ({ start }) => clockText(start, true)],
    ['Time', ({ start, end }) => durationText((end - start) / 1000), 'number'],
    ['Outcome', ({ outcome }) => <Badge {...OUTCOME_BADGES[outcome]} />],
    ['Error', ({ error }) => error, 'prose'],
  ];
  return (
    <Card title="Tries">
      {tries.length === 0 ? (
        <Empty>R3load has not run for this package.</Empty>
      ) : (
        <Table rows={tries} keyOf={({ phase, generation }) => `${phase}/${generation}`} columns={columns} />
      )}
    </Card>
  );
}

function Tables({ tables }: Pick<PackageDetail, 'tables'>): VNode {
  const [rows, pager] = usePaged(tables, TABLES_PER_PAGE);
  const rowsText = (count: number | undefined): string => (count === undefined ? '–' : countText(count));
  const viewMark = <span class="muted"> view</span>;
  const columns: Column<PackageDetail['tables'][number]>[] = [
    ['Name', ({ name, isView }) => [name, isView && viewMark], 'prose'],
    ['Rows exported', ({ exportedRows }) => rowsText(exportedRows), 'number'],
    ['Rows imported', ({ importedRows }) => rowsText(importedRows), 'number'],
  ];
  return (
    <Card title="Tables" aside={pager}>
      <Table rows={rows} keyOf={({ name }) => name} columns={columns} />
    </Card>
  );
}
