import type { Decision } from '../planning/commands.js';
import type { Failover, LostWork } from '../planning/failover.js';
import type { Phase } from '../planning/plan.js';
import type {
  CopyResult,
  JobRequest,
  JobResult,
  OpenedCopy,
  RunOptions,
  Share,
  Side,
  VerificationSummary,
} from '../planning/run.js';
import type { JobRef } from '../planning/scheduler.js';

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
