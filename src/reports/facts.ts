import type { CommDir } from '../commdir/commdir.js';
import { structurePath } from '../commdir/job-paths.js';
import type { JournalReader } from '../commdir/journal.js';
import { parseStr, tablesOf } from '../formats/str.js';
import type { TableTime, TimeReport } from '../formats/time-report.js';
import { groupBy, sum } from '../planning/collections.js';
import type { JournalEntry } from '../planning/ledger.js';
import type { Phase, Plan } from '../planning/plan.js';
import { type CopyStatus, readStatus } from '../status/status.js';
import { type Timeline, timelineOf } from '../status/timeline.js';
import { readIfPresent } from '../system/files.js';
import { timesOfPhases } from './analyzer.js';

/** A table with all its packages together. */
type TableTotal = { table: string; packages: string[]; rows: number; bytes: number } & Record<Phase, number>;

/** All that the report on a copy tells. */
export interface Facts {
  plan: Plan;
  status: CopyStatus;
  timeline: Timeline;
  times: TimeReport[];
  /** Slowest first. */
  tables: TableTotal[];
  /** The entries of runs that failed, oldest first. */
  failedRuns: JournalEntry[];
  /** The tables of each skipped package. */
  skippedTables: Map<string, string[]>;
}

export async function readFacts(commDir: CommDir, journal: JournalReader): Promise<Facts> {
  const { plan, entries } = journal;
  const times = await Promise.all((await timesOfPhases(commDir, journal)).map((hostPhase) => hostPhase.report()));
  const skippedTables = new Map<string, string[]>();
  for (const entry of plan.packages.filter(({ name }) => journal.ledger.import.get(name)?.state === 'skipped')) {
    const structure = parseStr((await readIfPresent(structurePath(commDir, entry), 'latin1')) ?? '');
    const tables = tablesOf(structure).map(({ name }) => name);
    skippedTables.set(entry.name, tables);
  }
  return {
    plan,
    skippedTables,
    status: await readStatus(commDir, journal),
    timeline: timelineOf(plan, entries, Date.now()),
    times,
    tables: totalsOf(times),
    failedRuns: entries.filter(({ failure }) => failure).sort((a, b) => Date.parse(a.at) - Date.parse(b.at)),
  };
}

function totalsOf(times: TimeReport[]): TableTotal[] {
  const totals = new Map<string, TableTotal>();
  for (const [phase, hostPhases] of groupBy(times, (hostPhase) => hostPhase.phase)) {
    const all: TableTime[] = hostPhases.flatMap(({ tables }) => tables);
    for (const [table, parts] of groupBy(all, (entry) => entry.table)) {
      const total = totals.get(table) ?? { table, packages: [], rows: 0, bytes: 0, export: 0, import: 0 };
      total[phase] = sum(parts, ({ seconds }) => seconds);
      const [rows, bytes] = [sum(parts, (part) => part.rows), sum(parts, (part) => part.bytes)];
      total.rows = Math.max(total.rows, rows);
      total.bytes = Math.max(total.bytes, bytes);
      // A split table's import has two packages more, which hold no rows.
      if (phase === 'export' || total.packages.length === 0) total.packages = parts.map((part) => part.package);
      totals.set(table, total);
    }
  }
  return [...totals.values()].sort((a, b) => b.export + b.import - a.export - a.import);
}
