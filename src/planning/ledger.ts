import type { JobState, Redo } from './jobs.js';
import type { Phase } from './plan.js';

/** One fact about a job, written to commDir by the host that ran it or on a decision of the operator. */
export interface JournalEntry {
  name: string;
  phase: Phase;
  generation: number;
  state: Exclude<JobState, 'unexported'>;
  /** Where the job runs. Absent while SAPVIEW has no host. */
  host?: string | undefined;
  /** ISO 8601, by the writer's clock. Shown to people, and never used to order entries. */
  at: string;
  /** When the run began, on the entry that ends it. */
  since?: string;
  /** Where the run works on its host, on the entry that begins it. */
  folders?: { dataDir: string; installDir: string };
  failures?: number | undefined;
  redo?: Redo | undefined;
  dumpLost?: boolean | undefined;
  /** Set on a decision about an export that has never begun, such as its move to another host. */
  unbegun?: true | undefined;
  failure?: Failure;
  /** On the entry that ends a run well: what the operator should look at all the same. */
  warnings?: string[] | undefined;
  /** On the same entry: the tables whose rows the run did not move, because it was told so. */
  leftOut?: LeftOut[] | undefined;
  /** On the same entry: the id of the connection settings that SAP's R3load had. */
  connection?: string | undefined;
}

export interface LeftOut {
  /** Completes "because". */
  reason: string;
  tables: string[];
}

export interface Failure {
  /** R3load's own error lines, or why it could not be started. */
  lines: string[];
  /** The log's path on its host. */
  log?: string;
  /** Set when repeating the job as it stands would do harm or cannot help. */
  cause?: 'create' | 'data' | 'rowid' | 'setup';
}

/** The latest entry of each job. */
export type Ledger = Record<Phase, Map<string, JournalEntry>>;

export function emptyLedger(): Ledger {
  return { export: new Map(), import: new Map() };
}

export function latestEntries(ledger: Ledger): JournalEntry[] {
  return [...ledger.export.values(), ...ledger.import.values()];
}

/** The result does not depend on the order of the entries, so journals of several hosts merge without a clock. */
export function addToLedger(ledger: Ledger, entry: JournalEntry): void {
  const known = ledger[entry.phase].get(entry.name);
  if (!known || rank(entry) > rank(known)) ledger[entry.phase].set(entry.name, entry);
}

const WITHIN_GENERATION: readonly JournalEntry['state'][] = [
  'running',
  'waiting',
  'retrying',
  'failed',
  'skipped',
  'done',
];

function rank({ generation, state }: JournalEntry): number {
  return generation * WITHIN_GENERATION.length + WITHIN_GENERATION.indexOf(state);
}
