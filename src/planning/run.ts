/*
 * What the workflows and the hosts tell each other. All of it is stored in workflow histories.
 * A payload names work: it holds no command line and no secret, and a worker checks each name against the
 * plan in commDir. Only a failure, which is there to be read, tells a path.
 */
import type { Answer } from './commands.js';
import type { Redo, RetryRules } from './jobs.js';
import type { Failure } from './ledger.js';
import type { Phase, VerifyMode } from './plan.js';
import type { JobEnding, JobRef, Step } from './scheduler.js';

/** The options that hold for a whole copy, on every host. */
export interface RunOptions extends RetryRules {
  /** `hosts`: each host's worker serves both phases. `phases`: export and import are started apart, host by host. */
  mode: 'hosts' | 'phases';
  /** How long a silent activity is waited for before it is handed out again. */
  heartbeatMs: number;
  verify: VerifyMode;
  dropExisting: boolean;
  /** Whether a host with a free slot takes packages from the others. */
  rebalance?: boolean;
}

export interface JobRequest {
  planId: string;
  name: string;
  phase: Phase;
  generation: number;
  failures: number;
  isLastTry: boolean;
  redo?: Redo | undefined;
  /** For an import that is handed out before its export is done: that export's generation. */
  overlaps?: number | undefined;
  /** The option under which the job was handed out. A job of a command before must not begin under another's. */
  dropExisting?: boolean;
}

export interface JobResult {
  ending: JobEnding;
  /** Masked. */
  failure?: Failure | undefined;
}

/** A job that a workflow has given to a host's task queue. The host may not have picked it up yet. */
export interface HandedOutJob extends JobRef {
  host: string;
}

export type Side = 'source' | 'target';
export const SIDES: readonly Side[] = ['source', 'target'];

/** Piece `index` of `of` pieces of like size, of all tables or of one host's. */
export interface Share {
  side: Side;
  host?: string;
  index: number;
  of: number;
  /** Whether R3load's own checksums may stand for a table that has provably not changed since. */
  usesEarlyMeasures?: boolean;
}

export interface VerificationSummary {
  /** Tells this verification's record in commDir from an earlier one's. */
  at?: string;
  passed: boolean;
  tables: number;
  rows: number;
  /** The first few. All are in commDir. */
  problems: string[];
  /** Set if the verification is not stored yet, because the keys that differ in these tables are to be found first. */
  differing?: DifferingTable[] | undefined;
}

export interface DifferingTable {
  table: string;
  /** The package or split table that holds it. */
  package: string;
}

export interface DifferingKeys {
  table: string;
  /** False if the table's first columns stand in for a key. */
  hasKey: boolean;
  /** Such as `id = 7 is changed`. */
  differences: string[];
}

export interface SearchRound {
  id: string;
  /** From 0. */
  round: number;
}

export interface SearchProgress {
  /** For the tables whose search has ended in this round. */
  found: DifferingKeys[];
  isOpen: boolean;
}

export interface CopyResult {
  state: 'complete' | 'failed' | 'cancelled';
  problems: string[];
  /** What `importOmit` left out. */
  omitted?: string[];
  /** Set if commDir has the record of a verification too. */
  isVerified?: boolean;
}

/** What is left to do in a copy, as far as the copy workflow needs to know. The jobs are the hosts' matter. */
export interface OpenWork {
  planId: string;
  /** Whether the tool set can count and checksum a database's rows. */
  canMeasure: boolean;
  paused: boolean;
  /** Without those that were given up. */
  hosts: { host: string; slots: Record<Phase, number>; isOpen: boolean }[];
  /** Each is absent once it is settled. It has a host once it has begun. */
  schema?: { host?: string | undefined; generation: number } | undefined;
  views?: OpenWork['schema'];
  /** Set with `--snapshot` and `--follow`. */
  isLive?: true | undefined;
  /** Only with `--follow`. Once that has begun, the verification of `verifiedAt` stands. */
  follow?: 'due' | 'begun' | 'done' | undefined;
  verifiedAt?: string | undefined;
  /** The imports of each split table that are not settled, step by step. */
  tables: { table: string; steps: (Step & { host: string })[][] }[];
}

/** What a command has done to commDir. */
export interface CommandEffect {
  answer: Answer;
  /** Set if jobs have changed: the record in commDir that says how. Whoever reads the jobs waits until it shows. */
  record?: string | undefined;
  /** The hosts whose jobs have changed, and SAPSCHEMA and SAPVIEW by name. */
  changed: string[];
  /** The split tables whose steps have. */
  changedTables: string[];
}

/** Which jobs a workflow runs: a host's, or with `only` SAPSCHEMA or SAPVIEW on that host. */
export interface JobScope {
  host: string;
  only?: 'schema' | 'views' | undefined;
}

/** A failed job, in the words for the operator. */
export interface DescribedFailure extends JobRef {
  host: string;
  heading: string;
  /** Markdown. */
  details: string;
}
