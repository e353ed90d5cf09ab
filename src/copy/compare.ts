import type { CommDir, MeasureKind } from '../commdir/commdir.js';
import { fileStem, tablesIn } from '../commdir/job-paths.js';
import type { JournalReader } from '../commdir/journal.js';
import type { CatalogObject, TableMeasure } from '../formats/dbtool.js';
import { isDisallowed } from '../formats/log-warnings.js';
import { templateFileName } from '../formats/template.js';
import { leftOutOf } from '../host/job-facts.js';
import { readTasks } from '../host/runner/task-file.js';
import { compareLargeObjects } from '../loader/postgres/large-objects/compare.js';
import { parseRange } from '../loader/postgres/large-objects/range.js';
import { sum } from '../planning/collections.js';
import {
  compareTables,
  type Findings,
  rowsDiffer,
  sumParts,
  type TablePair,
  type Verification,
} from '../planning/compare.js';
import { compareCatalogs } from '../planning/compare-catalogs.js';
import { CUTOVER_PACKAGE } from '../planning/follow.js';
import type { JournalEntry } from '../planning/ledger.js';
import type { Phase, Plan, PlannedPackage } from '../planning/plan.js';
import { type DifferingKeys, type DifferingTable, SIDES, type Side } from '../planning/run.js';
import { readIfPresent } from '../system/files.js';
import type { RecordFile } from '../system/record-file.js';
import { waitFor } from '../system/wait.js';
import { dataPackages, RECORD_WAIT_MS } from './measure.js';

/** Each is read up to three more times, or five with many millions of rows. */
const MAX_SEARCHED_TABLES = 5;

type Finder = (table: string) => TableMeasure | undefined;

/**
 * Compares what commDir knows of each table, and stores the result. A side that was not read from its database is
 * represented by R3load's own counts: the source by the TOC files, the target by the import logs.
 *
 * If rows differ and both sides have just been read, the first call stores nothing and returns `differing`. The second
 * brings the `keys` that were found in those tables.
 */
export async function compareMeasures(
  commDir: CommDir,
  journal: JournalReader,
  scope: 'all' | 'unskipped',
  measured: Side[],
  keys?: DifferingKeys[],
): Promise<Verification & { differing?: DifferingTable[] }> {
  const { plan, ledger } = journal;
  const skipped = plan.packages.filter(
    ({ name }) => scope === 'unskipped' && ledger.import.get(name)?.state === 'skipped',
  );
  const deadline = performance.now() + RECORD_WAIT_MS;
  // Another machine has written the record, and it may take a while to show here.
  const expect = <T>(record: RecordFile<T>): Promise<T | undefined> =>
    waitFor(() => record.read(), { intervalMs: 500, timeoutMs: deadline - performance.now() }) as Promise<
      T | undefined
    >;
  const ends = { export: journal.completions('export'), import: journal.completions('import') };
  const pairs: TablePair[] = [];
  const planned = new Set<string>();
  const used = new Set<MeasureKind>();
  const notes: string[] = [];

  const { added = [], dropped = [] } = (await commDir.live.following.read())?.tables ?? {};
  for (const [name, parts] of dataPackages(plan)) {
    if (parts.some((part) => skipped.includes(part))) {
      notes.push(`The tables of ${name} were not checked, because it was skipped in whole or in part.`);
      continue;
    }
    const read = async (side: Side, phase: Phase): Promise<{ whole?: Finder; byPart: Finder[] }> => {
      const record = commDir.measures(side, name);
      const direct = await (measured.includes(side) ? expect(record) : record.read());
      used.add(direct ? side : phase);
      if (direct) return { whole: finderOf(direct), byPart: [] };
      const counted = parts.map((part) => ends[phase].has(part.name) && expect(commDir.measures(phase, part.name)));
      return { byPart: (await Promise.all(counted)).map((measures) => finderOf(measures || [])) };
    };
    const sides = [await read('source', 'export'), await read('target', 'import')];
    const tables = (await tablesIn(commDir, name)).filter((table) => !dropped.includes(table.name));
    const names = tables.map((table) => table.name);
    const leftOut = await Promise.all(parts.map((part) => tablesLeftOut(commDir, plan, part, names, ends)));
    const unchecked: string[] = [];
    for (const { name: table, type } of tables) {
      planned.add(table);
      const isLoaded = leftOut.map((set) => !set.has(table));
      // The count of a whole table cannot be held against that of some of its parts.
      if (!isLoaded.includes(true) || (isLoaded.includes(false) && sides.some(({ whole }) => whole))) {
        unchecked.push(table);
        continue;
      }
      const [expected, actual] = sides.map(({ whole, byPart }) =>
        whole
          ? whole(table)
          : sumParts(
              table,
              byPart.map((find, index) => (isLoaded[index] ? find(table) : { table, rows: 0 })),
            ),
      );
      const mayChange = plan.convertsCodePage && type === 'C';
      pairs.push({ table, package: name, expected, actual, mayChange, keys: keys?.find((of) => of.table === table) });
    }
    if (unchecked.length > 0)
      notes.push(`Not compared, because R3load was told not to load them: ${unchecked.join(', ')}.`);
  }

  if (added.length > 0) {
    const [inSource, inTarget] = await Promise.all(
      SIDES.map(async (side) => finderOf((await expect(commDir.measures(side, CUTOVER_PACKAGE))) ?? [])),
    );
    for (const table of added) {
      planned.add(table);
      const [expected, actual] = [inSource?.(table), inTarget?.(table)];
      pairs.push({ table, package: CUTOVER_PACKAGE, expected, actual, mayChange: false });
    }
  }

  const ranges = pairs.filter(({ table }) => parseRange(table));
  const realTables = pairs.filter(({ table }) => !parseRange(table));
  const tables = compareTables(realTables);
  const ofRanges = ranges.flatMap((pair) => compareLargeObjects(pair) ?? compareTables([pair]).problems);
  const catalogs = SIDES.map((side) =>
    measured.includes(side) ? expect(commDir.catalog(side)) : commDir.catalog(side).read(),
  );
  const [ofSource, ofTarget] = await Promise.all(catalogs);
  // The import has named these, and the exit status says so.
  const disallowed = [...ends.import.values()].flatMap(({ warnings = [] }) =>
    warnings.filter((line) => isDisallowed(line)),
  );
  const expected = ofSource?.filter((object) => !disallowed.some((warning) => isDisallowed(warning, object)));
  const schema = await compareSchemas(commDir, plan, skipped.length > 0, planned, [expected, ofTarget]);
  const problems = [...tables.problems, ...ofRanges, ...schema.problems];
  const counted = pairs.filter(({ expected, actual }) => expected?.rows !== undefined && actual?.rows !== undefined);
  const hasChecksums =
    counted.length > 0 && counted.every(({ expected, actual }) => expected?.checksum && actual?.checksum);
  const isOfSnapshot =
    plan.pairing?.live && (scope === 'unskipped' || (await commDir.live.snapshotState()) !== 'released');
  const source = used.has('export') ? "the export's TOC files" : `the source${isOfSnapshot ? "'s snapshot" : ''}`;
  const target = used.has('import') ? "the import's logs" : 'the target';
  // A sequence travels as a table without rows.
  const sequences = new Set(
    (await commDir.source.read())?.objects.filter(({ kind }) => kind === 'sequence').map(({ name }) => name),
  );
  const verification: Verification = {
    at: new Date().toISOString(),
    passed: problems.length === 0,
    method: `row counts${hasChecksums ? ' and checksums' : ''} of ${source} against ${target}`,
    tables: realTables.filter(({ table }) => !sequences.has(table)).length,
    rows: sum(realTables, ({ expected }) => expected?.rows ?? 0),
    largeObjects: sum(ranges, ({ expected }) => expected?.rows ?? 0) || undefined,
    problems,
    notes: [...notes, ...tables.notes, ...schema.notes],
  };
  const differing = realTables.filter((pair) => rowsDiffer(pair) && !pair.mayChange).slice(0, MAX_SEARCHED_TABLES);
  if (!keys && differing.length > 0 && measured.includes('source') && measured.includes('target'))
    return { ...verification, differing: differing.map((pair) => ({ table: pair.table, package: pair.package })) };
  await commDir.verification.write(verification);
  return verification;
}

/** The tables of a package whose rows the operator has kept out of the target. */
async function tablesLeftOut(
  commDir: CommDir,
  plan: Plan,
  entry: PlannedPackage,
  tables: string[],
  ends: Record<Phase, Map<string, JournalEntry>>,
): Promise<Set<string>> {
  const { host, connection, leftOut = [] } = ends.import.get(entry.name) ?? {};
  const found = [...(ends.export.get(entry.name)?.leftOut ?? []), ...leftOut];
  // Release 0.1.0 noted nothing of this in the journal, but it has kept the task file for SAPinst.
  if (plan.tools === 'sap' && host !== undefined && connection === undefined) {
    const name = templateFileName(plan.dbType);
    const file = await readTasks(commDir.path('SapinstImport', `${fileStem(entry, 'import')}.TSK`));
    const template = { name, text: (await readIfPresent(commDir.path('R3ldctl', name), 'latin1')) ?? '' };
    const omittedBy = (await commDir.readMonitor(host, 'import')).omit?.includes('D') ? 'importOmit' : undefined;
    found.push(...leftOutOf(tables, { tasks: file?.tasks ?? [], template, omittedBy }));
  }
  return new Set(found.flatMap((group) => group.tables));
}

/** What the operator chose to leave out is named, and is no fault. */
async function compareSchemas(
  commDir: CommDir,
  plan: Plan,
  hasSkips: boolean,
  compared: Set<string>,
  [source, target]: (CatalogObject[] | undefined)[],
): Promise<Findings> {
  if (!source || !target) return { problems: [], notes: [] };
  const monitors = await Promise.all(plan.hosts.map((host) => commDir.readMonitor(host, 'import')));
  const { problems: differences, notes } = compareCatalogs(source, target, (await commDir.source.read())?.objects);
  if (hasSkips) return { problems: [], notes: [...differences, ...notes] };
  const unplanned = source
    .filter(({ kind, name, hasNoData }) => kind === 'table' && !hasNoData && !compared.has(name))
    .map(({ name }) => `Table ${name} is in the source and in no package: it was created after the preparation.`);
  if (monitors.some(({ omit }) => omit)) return { problems: unplanned, notes: [...differences, ...notes] };
  return { problems: [...unplanned, ...differences], notes };
}

function finderOf(measures: TableMeasure[]): Finder {
  const byTable = new Map(measures.map((measure) => [measure.table, measure]));
  return (table) => byTable.get(table);
}
