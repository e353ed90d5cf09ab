import type { Progress } from '../copy/progress.js';
import type { Command, Decision } from '../planning/commands.js';
import type { FollowNews } from '../planning/follow.js';
import type { HostState } from '../planning/jobs.js';
import type {
  CommandEffect,
  CopyResult,
  DescribedFailure,
  DifferingKeys,
  DifferingTable,
  HandedOutJob,
  JobRequest,
  JobScope,
  OpenWork,
  RunOptions,
  SearchProgress,
  SearchRound,
  Share,
  Side,
  VerificationSummary,
} from '../planning/run.js';
import type { JobEnding, JobRef } from '../planning/scheduler.js';
import type { CopyStatus, FailureStatus, PackageStatus } from '../status/status.js';

/** Run where the databases can be reached. */
export interface MeasureActivities {
  measure(share: Share, checksums: boolean): Promise<void>;
  /** Answers the questions of one round in the search for the keys that differ. */
  searchKeys(side: Side, at: SearchRound): Promise<void>;
}

/** Run on one host, each on the task queue of its phase. */
export interface JobActivities {
  /** Fails if R3load does, with the type `R3loadFailed` and the job's ending as its detail. */
  runJob(request: JobRequest): Promise<JobEnding>;
  stopJob(request: JobRequest): Promise<JobEnding>;
}

/** Run on the import queue of any host. */
export interface FollowActivities {
  /** Subscribes the target or cuts over, as commDir says. It fails with the reason that it has noted there. */
  takeFollowStep(): Promise<void>;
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
  /** `record` is that of a `CommandEffect`. */
  readOpenWork(record?: string): Promise<OpenWork>;
  readJobs(scope: JobScope, options: RunOptions, record?: string): Promise<HostState>;
  readProgress(): Promise<Progress>;
  /** Returns when the copy differs enough from the reading that had these marks. */
  followProgress(known?: Progress['marks']): Promise<Progress>;
  describeFailures(jobs: JobRef[]): Promise<DescribedFailure[]>;
  /** Carries out any command but `cancel`, once for each id. No host may hand out a job meanwhile. */
  applyCommand(id: string, command: Command, handedOut: HandedOutJob[]): Promise<CommandEffect>;
  /** Records decisions that give packages another host, and makes the files of commDir show it. */
  recordMoves(decisions: Decision[]): Promise<void>;
  /** For a job that its host refused, and so did not write down itself. */
  recordRefusal(host: string, request: JobRequest, reason: string): Promise<void>;
  /** Bars all hosts from starting R3load, and returns the jobs that they have begun or may be beginning. */
  recordCancel(handedOut: HandedOutJob[]): Promise<HandedOutJob[]>;
  /** `measured` are the sides whose databases have just been read. */
  compareMeasures(scope: 'all' | 'unskipped', measured?: Side[], keys?: DifferingKeys[]): Promise<VerificationSummary>;
  beginKeySearch(id: string, tables: DifferingTable[]): Promise<void>;
  narrowKeySearch(at: SearchRound): Promise<SearchProgress>;
  endKeySearch(id: string): Promise<void>;
  beginFollowing(): Promise<void>;
  /** With `isFirst` it returns at once. */
  awaitFollowNews(isFirst: boolean): Promise<FollowNews>;
  /** Writes the result and the summary. `problems` are the reasons why the copy does not count as complete. */
  closeCopy(problems: string[], verifiedAt?: string): Promise<CopyResult>;
}

/** Do what a workflow cannot ask of the server itself. Any worker runs them. */
export interface ServerActivities {
  /** Waits for a workflow that an earlier run has started, and tells whether it has completed. */
  awaitWorkflow(workflowId: string): Promise<boolean>;
  /** A workflow ends as Canceled only after someone else has asked for that. */
  requestOwnCancellation(): Promise<void>;
}

export type { CopyStatus, FailureStatus, PackageStatus, Progress };
