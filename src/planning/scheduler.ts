import { findJob, type HostState, isSettled, type Job, type RetryRules } from './jobs.js';
import { PHASES, type Phase } from './plan.js';
import { give, isStocked, type MovedPackage, take, weightToAskWith } from './rebalance.js';

export interface JobRef {
  phase: Phase;
  name: string;
  generation: number;
}

/** One import of a split table. */
export type Step = Omit<JobRef, 'phase'>;

/** `retry`: failed, and another try may help. `failed`: failed, and only the operator can go on. */
export type JobEnding = 'done' | 'retry' | 'failed' | 'stopped';

export type SchedulerEvent =
  /** The first event of a workflow run. Picks up whatever the run before it left open. */
  | { type: 'start' }
  | ({ type: 'ended'; ending: JobEnding } & JobRef)
  | ({ type: 'retryDue' } & JobRef)
  /** From a split table's workflow, with each step's generation as it knows it. */
  | { type: 'release'; steps: Step[] }
  | Order;

/** What the operator, the copy or the rebalance workflow wants of a host. */
export type Order =
  | { type: 'reset'; names: string[] | 'failed'; phase?: Phase; dropExisting?: boolean }
  | { type: 'skip'; names: string[] }
  | { type: 'set'; settings: Partial<Omit<HostState, 'host' | 'jobs'>> }
  /** Another host, one of so many, asks for packages that are more urgent than its weight. */
  | { type: 'give'; weight: number; hosts: number }
  /** The reply to an `ask`. */
  | { type: 'take'; packages: MovedPackage[] };

export type SchedulerAction =
  | { type: 'run'; phase: Phase; job: Job; isLastTry: boolean; overlaps?: number }
  | ({ type: 'retryLater'; delayMs: number } & JobRef)
  /** Tell a split table's workflow that one of its steps is settled. */
  | { type: 'announce'; table: string; name: string }
  /** Ask the rebalance workflow for packages of other hosts. */
  | { type: 'ask'; weight: number }
  /** These have left the host. */
  | { type: 'given'; packages: MovedPackage[] }
  /** Write down a change of state that no host saw happen. */
  | { type: 'record'; phase: Phase; job: Job };

export interface Transition {
  state: HostState;
  actions: SchedulerAction[];
}

/** One host's scheduler: a pure function from state and event to state and actions. */
export function schedule(state: HostState, event: SchedulerEvent, rules: RetryRules): Transition {
  const jobs = { export: [...state.jobs.export], import: [...state.jobs.import] };
  const draft: Draft = { state: { ...state, jobs }, actions: [], rules };
  apply(draft, event);
  // Imports go first, since what they leave waiting decides whether more is exported.
  fillSlots(draft, 'import');
  const hadRoom = fillSlots(draft, 'export');
  overlap(draft);
  const weight = hadRoom ? weightToAskWith(draft.state) : undefined;
  if (weight !== undefined) {
    draft.state.trade = { stage: 'asking', lastWeight: weight };
    draft.actions.push({ type: 'ask', weight });
  }
  return { state: draft.state, actions: draft.actions };
}

const MAX_RETRY_DELAY_MS = 10 * 60_000;

interface Draft extends Transition {
  rules: RetryRules;
}

function apply(draft: Draft, event: SchedulerEvent): void {
  switch (event.type) {
    case 'start':
      for (const phase of PHASES) pickUp(draft, phase);
      break;
    case 'ended':
    case 'retryDue': {
      const job = findJob(draft.state, event.phase, event.name);
      if (job?.generation !== event.generation) break;
      if (event.type === 'ended' && job.state === 'running') end(draft, event.phase, job, event.ending);
      if (event.type === 'retryDue' && job.state === 'retrying') change(draft, event.phase, job, { state: 'waiting' });
      break;
    }
    case 'release':
      release(draft, event.steps);
      break;
    case 'reset':
      for (const phase of event.phase ? [event.phase] : PHASES) reset(draft, phase, event.names, event.dropExisting);
      break;
    case 'skip':
      for (const phase of PHASES) skip(draft, phase, event.names);
      break;
    case 'set':
      Object.assign(draft.state, event.settings);
      break;
    case 'give':
      draft.actions.push({ type: 'given', packages: give(draft.state, event.weight, event.hosts) });
      break;
    case 'take':
      take(draft.state, event.packages);
      break;
  }
}

/** A release that was on its way when the step was ordered to wait again is out of date. */
function release(draft: Draft, steps: Step[]): void {
  const known = new Map(steps.map(({ name, generation }) => [name, generation]));
  for (const job of named(draft, 'import', [...known.keys()])) {
    const since = Math.min(job.redo?.generation ?? 0, job.generation);
    if ((known.get(job.name) ?? 0) >= since) change(draft, 'import', job, { held: undefined });
  }
}

function pickUp(draft: Draft, phase: Phase): void {
  for (const job of draft.state.jobs[phase]) {
    if (job.state === 'running') run(draft, phase, job);
    if (job.state === 'retrying') retryLater(draft, phase, job);
  }
}

function end(draft: Draft, phase: Phase, job: Job, ending: JobEnding): void {
  // Parts that could not be handed over when the host last asked may have been released since.
  if (draft.state.trade?.stage === 'closed') draft.state.trade = { stage: 'open', lastWeight: 0 };
  if (ending === 'stopped') {
    change(draft, phase, job, { state: openExportOf(draft, phase, job) ? 'unexported' : 'waiting' });
  } else if (ending === 'done') {
    change(draft, phase, job, { state: 'done', failures: undefined });
    const importJob = phase === 'export' ? findJob(draft.state, 'import', job.name) : undefined;
    if (importJob?.state === 'unexported') change(draft, 'import', importJob, { state: 'waiting' });
  } else {
    const state = ending === 'retry' ? 'retrying' : 'failed';
    const failed = change(draft, phase, job, { state, failures: (job.failures ?? 0) + 1 });
    if (state === 'retrying') retryLater(draft, phase, failed);
  }
}

function reset(draft: Draft, phase: Phase, names: string[] | 'failed', dropExisting?: boolean): void {
  for (const job of names === 'failed' ? draft.state.jobs[phase] : named(draft, phase, names)) {
    if (job.state !== 'failed' && job.state !== 'retrying') continue;
    const drops = dropExisting && phase === 'import';
    decide(draft, phase, job, {
      state: 'waiting',
      redo: drops ? { method: 'clean', generation: job.generation + 1 } : job.redo,
    });
  }
}

function skip(draft: Draft, phase: Phase, names: string[]): void {
  for (const job of named(draft, phase, names)) {
    const isExporting = findJob(draft.state, 'export', job.name)?.state === 'running';
    if (!isSettled(job) && job.state !== 'running' && !isExporting) decide(draft, phase, job, { state: 'skipped' });
  }
}

/** Returns whether the host had room for another job. */
function fillSlots(draft: Draft, phase: Phase): boolean {
  if (draft.state.paused || (phase === 'import' && draft.state.awaitsSchema)) return false;
  const jobs = draft.state.jobs[phase];
  let free = draft.state.slots[phase] - jobs.filter((job) => job.state === 'running').length;
  if (free <= 0) return false;
  const holdsBack = phase === 'export' && isStocked(draft.state);
  for (const job of jobs) {
    if (free <= 0) break;
    if (job.state !== 'waiting' || job.held || (holdsBack && job.weight !== undefined)) continue;
    run(
      draft,
      phase,
      change(draft, phase, job, { state: 'running', generation: job.generation + 1, weight: undefined }),
    );
    free--;
  }
  return !holdsBack;
}

/** Import slots that no finished dump needs go to packages whose first export is running. */
function overlap(draft: Draft): void {
  const { paused, awaitsSchema, slots, jobs } = draft.state;
  if (paused || awaitsSchema || draft.rules.mode === 'phases') return;
  const candidates = jobs.import.filter((job) => job.mayOverlap && job.state === 'unexported' && !job.held);
  if (candidates.length === 0) return;
  const free = slots.import - jobs.import.filter((job) => job.state === 'running').length;
  const exporting = new Set(
    jobs.export.filter((job) => job.state === 'running' && !job.failures && !job.redo).map(({ name }) => name),
  );
  for (const job of candidates.filter(({ name }) => exporting.has(name)).slice(0, Math.max(free, 0))) {
    const changes = {
      state: 'running',
      generation: job.generation + 1,
      weight: undefined,
      mayOverlap: undefined,
    } as const;
    run(draft, 'import', change(draft, 'import', job, changes));
  }
}

function openExportOf(draft: Draft, phase: Phase, { name }: Job): Job | undefined {
  const job = phase === 'import' ? findJob(draft.state, 'export', name) : undefined;
  return job?.state === 'done' ? undefined : job;
}

function run(draft: Draft, phase: Phase, job: Job): void {
  const isLastTry = (job.failures ?? 0) >= draft.rules.retries;
  const exporting = openExportOf(draft, phase, job);
  draft.actions.push({ type: 'run', phase, job, isLastTry, ...(exporting && { overlaps: exporting.generation }) });
}

function retryLater(draft: Draft, phase: Phase, { name, generation, failures = 1 }: Job): void {
  const delayMs = Math.min(draft.rules.retryDelayMs * 2 ** (failures - 1), MAX_RETRY_DELAY_MS);
  draft.actions.push({ type: 'retryLater', phase, name, generation, delayMs });
}

function decide(draft: Draft, phase: Phase, job: Job, changes: Partial<Job>): void {
  const decided = change(draft, phase, job, { ...changes, failures: undefined, generation: job.generation + 1 });
  draft.actions.push({ type: 'record', phase, job: decided });
}

function change(draft: Draft, phase: Phase, job: Job, changes: Partial<Job>): Job {
  const jobs = draft.state.jobs[phase];
  const changed = { ...job, ...changes };
  jobs[jobs.indexOf(job)] = changed;
  if (changed.table !== undefined && isSettled(changed) && !isSettled(job)) {
    draft.actions.push({ type: 'announce', table: changed.table, name: changed.name });
  }
  return changed;
}

function named(draft: Draft, phase: Phase, names: string[]): Job[] {
  const wanted = new Set(names);
  return draft.state.jobs[phase].filter((job) => wanted.has(job.name));
}
