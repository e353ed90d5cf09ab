import type { CopyState, Redo, RetryRules } from './jobs.js';
import type { Phase, VerifyMode } from './plan.js';
import type { JobEnding } from './scheduler.js';
/*
 * What the workflows and the hosts tell each other. All of it is stored in workflow histories.
 * A payload names work: it holds no path, no command line and no secret,
 * and a worker checks each name against the plan in commDir.
 */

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
}

export interface JobResult {
  ending: JobEnding;
  /** The first error line, for the Web UI. */
  error?: string;
}

export type Side = 'source' | 'target';

/** Piece `index` of `of` pieces of like size, of all tables or of one host's. */
export interface Share {
  side: Side;
  host?: string;
  index: number;
  of: number;
}

export interface VerificationSummary {
  /** Tells this verification's record in commDir from an earlier one's. */
  at?: string;
  passed: boolean;
  tables: number;
  rows: number;
  /** The first few. All are in commDir. */
  problems: string[];
}

export interface CopyResult {
  state: 'complete' | 'failed' | 'cancelled';
  problems: string[];
  /** What `importOmit` left out. */
  omitted?: string[];
  /** Set if commDir has the record of a verification too. */
  isVerified?: boolean;
}

export interface OpenedCopy {
  planId: string;
  /** Whether the tool set can count and checksum a database's rows. */
  canMeasure: boolean;
  state: CopyState;
}
