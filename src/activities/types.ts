import type { Decision } from '../planning/commands.js';
import type { Failover, LostWork } from '../planning/failover.js';
import type { CopyState, Redo, RetryRules } from '../planning/jobs.js';
import type { Phase, VerifyMode } from '../planning/plan.js';
import type { JobEnding, JobRef } from '../planning/scheduler.js';

/*
 * Everything in this file is stored in workflow histories. A payload names work: it holds no path, no command line and
 * no secret, and a worker checks each name against the plan in commDir.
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

/** Run where the databases can be reached. */
export interface MeasureActivities {
  measure(share: Share, checksums: boolean): Promise<void>;
}

/** Run on one host, each on the task queue of its phase. */
export interface JobActivities {
  runJob(request: JobRequest): Promise<JobResult>;
  stopJob(request: JobRequest): Promise<JobResult>;
}

/** Run on the machine that prepares the copy. */
export interface PrepareActivities {
  beginPreparation(): Promise<void>;
  runR3ldctl(): Promise<void>;
  runR3szchk(): Promise<void>;
  /** Returns the packages whose table is to be split, and how many may be split at once. */
  splitPackages(): Promise<{ tables: string[]; parallel: number }>;
  runR3ta(table: string): Promise<void>;
  distributePackages(tables: string[]): Promise<{ packages: number }>;
}

/** Touch commDir only, so any worker runs them. */
export interface CommDirActivities {
  openCopy(options: RunOptions): Promise<OpenedCopy>;
  withdrawResult(): Promise<void>;
  recordDecisions(decisions: Decision[]): Promise<void>;
  /** Records decisions that give packages another host, and makes the files of commDir show it. */
  recordMoves(decisions: Decision[]): Promise<void>;
  /** For a job that its host refused, and so did not write down itself. */
  recordRefusal(host: string, request: JobRequest, reason: string): Promise<void>;
  recordPause(paused: boolean): Promise<void>;
  recordJobNumbers(host: string, slots: Partial<Record<Phase, number>>): Promise<void>;
  /** Bars the lost host from further work, and returns what the journals know of its imports. */
  retireHost(failover: Failover): Promise<LostWork>;
  /** Bars all hosts from starting R3load, and returns the jobs that they have begun or may be beginning. */
  recordCancel(handedOut?: (JobRef & { host: string })[]): Promise<JobRef[]>;
  /** `measured` are the sides whose databases have just been read. */
  compareMeasures(scope: 'all' | 'unskipped', measured?: Side[]): Promise<VerificationSummary>;
  /** Writes the result and the summary. `problems` are the reasons why the copy does not count as complete. */
  closeCopy(problems: string[], verifiedAt?: string): Promise<CopyResult>;
}
