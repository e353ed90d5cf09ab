import type { CommDir, MeasureKind } from '../commdir/commdir.js';
import { JournalReader } from '../commdir/journal.js';
import type { TableMeasure } from '../formats/dbtool.js';
import { sum } from '../planning/collections.js';
import {
  compareCatalogs,
  compareTables,
  type Findings,
  sumParts,
  type TablePair,
  type Verification,
} from '../planning/compare.js';
import type { Plan } from '../planning/plan.js';
import { dataPackages, tablesIn } from './measure.js';

/**
 * Compares what commDir knows of each table, and stores the result. A side that was not read from its database is
 * represented by R3load's own counts: the source by the TOC files, the target by the import logs.
 */
export async function compareMeasures(commDir: CommDir, scope: 'all' | 'unskipped'): Promise<Verification> {
  const plan = await commDir.requirePlan();
  const { ledger } = await new JournalReader(commDir, plan).refresh();
  const skipped = plan.packages.filter(
    ({ name }) => scope === 'unskipped' && ledger.import.get(name)?.state === 'skipped',
  );
  const pairs: TablePair[] = [];
  const used = new Set<MeasureKind>();
  const notes: string[] = [];

  for (const [name, parts] of dataPackages(plan)) {
    if (parts.some((part) => skipped.includes(part))) {
      notes.push(`The tables of ${name} were not checked, because it was skipped in whole or in part.`);
      continue;
    }
    const read = async (
      direct: MeasureKind,
      counted: MeasureKind,
    ): Promise<(table: string) => TableMeasure | undefined> => {
      const measured = await commDir.measures(direct, name).read();
      used.add(measured ? direct : counted);
      if (measured) return finderOf(measured);
      const finders = await Promise.all(
        parts.map(async (part) => finderOf(await commDir.measures(counted, part.name).read())),
      );
      return (table) =>
        sumParts(
          table,
          finders.map((find) => find(table)),
        );
    };
    const [expected, actual] = [await read('source', 'export'), await read('target', 'import')];
    for (const { name: table, type } of await tablesIn(commDir, name)) {
      const mayChange = plan.convertsCodePage && type === 'C';
      pairs.push({ table, package: name, expected: expected(table), actual: actual(table), mayChange });
    }
  }

  const tables = compareTables(pairs);
  const schema = await compareSchemas(commDir, plan, skipped.length > 0, new Set(pairs.map(({ table }) => table)));
  const problems = [...tables.problems, ...schema.problems];
  const hasChecksums = pairs.every(
    ({ expected, actual }) => actual?.rows === undefined || (expected?.checksum && actual.checksum),
  );
  const source = used.has('export') ? "the export's TOC files" : 'the source';
  const target = used.has('import') ? "the import's logs" : 'the target';
  // A sequence travels as a table without rows.
  const sequences = new Set(
    (await commDir.source.read())?.objects.filter(({ kind }) => kind === 'sequence').map(({ name }) => name),
  );
  const verification: Verification = {
    at: new Date().toISOString(),
    passed: problems.length === 0,
    method: `row counts${hasChecksums && pairs.length > 0 ? ' and checksums' : ''} of ${source} against ${target}`,
    tables: pairs.filter(({ table }) => !sequences.has(table)).length,
    rows: sum(pairs, ({ expected }) => expected?.rows ?? 0),
    problems,
    notes: [...notes, ...tables.notes, ...schema.notes],
  };
  await commDir.verification.write(verification);
  return verification;
}

/** What the operator chose to leave out is named, and is no fault. */
async function compareSchemas(
  commDir: CommDir,
  plan: Plan,
  hasSkips: boolean,
  compared: Set<string>,
): Promise<Findings> {
  const [source, target] = [await commDir.catalog('source').read(), await commDir.catalog('target').read()];
  if (!source || !target) return { problems: [], notes: [] };
  const monitors = await Promise.all(plan.hosts.map((host) => commDir.readMonitor(host, 'import')));
  const differences = compareCatalogs(source, target);
  if (hasSkips) return { problems: [], notes: differences };
  const unplanned = source
    .filter(({ kind, name }) => kind === 'table' && !compared.has(name))
    .map(({ name }) => `Table ${name} is in the source and in no package: it was created after the preparation.`);
  if (monitors.some(({ omit }) => omit)) return { problems: unplanned, notes: differences };
  return { problems: [...unplanned, ...differences], notes: [] };
}

function finderOf(measures: TableMeasure[] = []): (table: string) => TableMeasure | undefined {
  const byTable = new Map(measures.map((measure) => [measure.table, measure]));
  return (table) => byTable.get(table);
}
