import type { Verification } from '../planning/compare.js';
import type { Alert } from '../planning/follow.js';
import type { Failure } from '../planning/ledger.js';
import type { PackageKind, Phase, Plan } from '../planning/plan.js';
import type { RunOptions } from '../planning/run.js';
import type { JobCounts } from './counts.js';
import type { CopyStage } from './stage.js';
import type { Estimate, Throughput } from './timing.js';

/** The one model behind every view of a copy. It is read from commDir, so it needs no server. */
export interface CopyStatus {
  state: CopyStage;
  /** Whether a pause is in force, which a failure or a cancel hides in `state`. */
  paused: boolean;
  /** The databases as people know them, without passwords. */
  source?: string | undefined;
  target?: string | undefined;
  /** Of both phases together, from 0 to 1, weighted by size. */
  progress: number;
  totals: Record<Phase, JobCounts & Throughput>;
  /** When the first job began. Times are ISO 8601. */
  startedAt?: string | undefined;
  endedAt?: string | undefined;
  estimate?: Estimate | undefined;
  sizeUnit?: Plan['sizeUnit'] | undefined;
  /** The oldest first. */
  running: RunningJob[];
  packages: PackageStatus[];
  hosts: HostStatus[];
  /** The oldest first. */
  failures: FailureStatus[];
  /** Why a copy whose packages are all done does not count as complete. */
  problems: string[];
  /** What the source has and the target does not get. */
  notCopied: string[];
  /** The file that has the SQL of those objects, if there is one. */
  notCopiedSql?: string | undefined;
  /** Each column that does not get the type which its declaration suggests, with the reason. */
  types?: string[];
  verification?: Verification | undefined;
  /** What the operator should look at in jobs that have ended well. */
  warnings: string[];
  /** `phases` if export and import are started apart, host by host. */
  mode?: RunOptions['mode'] | undefined;
  /** Set if the rows go into tables that the copy has not created. */
  dataOnly?: true | undefined;
  live?: LiveStatus | undefined;
}

/** Of a copy with `--snapshot` or `--follow`. */
export interface LiveStatus {
  mode: 'snapshot' | 'follow';
  stage: 'copying' | 'following' | 'cutting over' | 'cut over';
  snapshot?: 'held' | 'lost' | 'released' | undefined;
  /** The name of the replication slot, as long as the source has it. */
  slot?: string | undefined;
  /** WAL that the target has not confirmed, and all that the source keeps for the slot. */
  lagBytes?: number | undefined;
  heldBytes?: number | undefined;
  measuredAt?: string | undefined;
  /** Their texts are among the copy's warnings too. */
  alerts: Alert[];
  /** Why the last cut-over was not made. */
  refusal?: string | undefined;
  /** What the cut-over has checked and done. */
  proof?: string[] | undefined;
}

/** The states of the state files. An export that has ended well is `++`, an import `+`. */
export type StateSymbol = '0' | '?' | '-' | '+' | '++';

export interface PackageStatus {
  name: string;
  kind: PackageKind;
  host: string;
  size: number;
  /** `++` from the start for a package that has nothing to export. */
  export: StateSymbol;
  import: StateSymbol;
  /** A skipped package has the symbols of a complete one, as in the state files. */
  skipped: boolean;
  /** Whether it has failed, or waits for a package that has. */
  blocked: boolean;
  /** Whether its import has not begun and waits for nothing but a slot. */
  ready: boolean;
  /** What the run that completed the phase took. */
  exportSeconds?: number | undefined;
  importSeconds?: number | undefined;
}

export interface WorkerStatus {
  /** Whether a worker has this phase of the host. */
  served: boolean;
  /** Whether that worker has not reached the server for a while: it hangs, is cut off, or its machine is down. */
  silent: boolean;
  /** The job number in effect. Absent while the monitor properties cannot be read. */
  jobs?: number | undefined;
}

export type HostPhaseStatus = JobCounts & WorkerStatus & { slotsInUse: number };

export interface HostStatus extends Record<Phase, HostPhaseStatus> {
  host: string;
  retired: boolean;
  /** In its data folder, when its worker last looked. */
  freeBytes?: number | undefined;
}

export interface RunningJob {
  name: string;
  phase: Phase;
  host: string;
  size: number;
  since: string;
  tasks?: { done: number; total: number } | undefined;
}

export interface FailureStatus extends Failure {
  name: string;
  phase: Phase;
  host: string;
  tries: number;
  generation: number;
}
