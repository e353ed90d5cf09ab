import { PHASES, type Phase } from './plan.js';

export type JobState =
  /** An import whose export is not done. */
  | 'unexported'
  | 'waiting'
  /** Handed to its host, which may not have picked it up yet. */
  | 'running'
  /** Failed, and to be tried again after a delay. */
  | 'retrying'
  | 'failed'
  | 'done'
  | 'skipped';

/**
 * How a host discards a package's earlier results before it runs the package again.
 * - `repeat`: every task that succeeded is cleaned up and repeated.
 * - `fresh`: the task file is made anew, because nothing of the package is in the target or worth keeping.
 * - `clean`: the task file is made anew and every task cleans up first, because no one knows how far it got.
 */
export type RedoMethod = 'repeat' | 'fresh' | 'clean';

export interface Redo {
  method: RedoMethod;
  /** The generation that ordered it. A host carries out each order once, however often the job is tried. */
  generation: number;
}

/** One package in one phase. */
export interface Job {
  name: string;
  state: JobState;
  /** Rises with each start of R3load and each decision about the job. Attempts of one generation share one R3load. */
  generation: number;
  /** Failures since the operator last stepped in. */
  failures?: number;
  /** For the import of a split table's step: that table, whose workflow is told when the job is settled. */
  table?: string;
  /** Set while the table's workflow has not released the step. */
  held?: boolean;
  redo?: Redo;
  /** Set on a finished export whose dump was on a host that failed. */
  dumpLost?: boolean;
  /** Set on an import that may begin while its export runs. It gets one such try. */
  mayOverlap?: true | undefined;
  /** How urgent a job is that has yet to begin; above 0. An export has it only if another host may take it. */
  weight?: number;
}

/** Everything the scheduler of one host knows. It is plain JSON, so that it survives continue-as-new. */
export interface HostState {
  host: string;
  slots: Record<Phase, number>;
  paused: boolean;
  /** Holds back every import until SAPSCHEMA is settled. */
  awaitsSchema?: boolean;
  /** Set while hosts trade packages. `closed`: this one has run dry and got none, and asks again when a job ends. */
  trade?: { stage: 'open' | 'asking' | 'closed'; lastWeight: number };
  /** Each phase's jobs in the order in which they are to start. */
  jobs: Record<Phase, Job[]>;
}

export interface RetryRules {
  /** How often a failed job is tried again by itself. */
  retries: number;
  /** The wait before the first retry. It doubles with each further one. */
  retryDelayMs: number;
  /** With `phases`, export and import are started apart. */
  mode?: 'hosts' | 'phases';
}

/** The order of a split table's import. */
export interface SplitTable {
  table: string;
  /** A step begins when all packages of the step before it are settled. */
  steps: string[][];
  usesRowid?: true;
}

/** The import of SAPSCHEMA or SAPVIEW. It has a host once it has begun, and keeps it. */
export interface SchemaOrViewsJob {
  job: Job;
  host?: string | undefined;
}

export interface CopyState {
  schema?: SchemaOrViewsJob | undefined;
  hosts: HostState[];
  splitTables: SplitTable[];
  views: SchemaOrViewsJob;
}

export function isSettled({ state }: { state: JobState }): boolean {
  return state === 'done' || state === 'skipped';
}

export function isFinished({ jobs }: HostState): boolean {
  return PHASES.every((phase) => jobs[phase].every(isSettled));
}

/** The job as the only work of a host, so that it is retried, reset and skipped like any package. */
export function asOnlyJob({ job, host = '' }: SchemaOrViewsJob, paused: boolean): HostState {
  return { host, slots: { export: 0, import: 1 }, paused, jobs: { export: [], import: [job] } };
}

export function findJob({ jobs }: HostState, phase: Phase, name: string): Job | undefined {
  return jobs[phase].find((job) => job.name === name);
}
