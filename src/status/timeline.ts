import { groupBy } from '../planning/collections.js';
import type { JournalEntry } from '../planning/ledger.js';
import { PHASES, type Phase, type Plan } from '../planning/plan.js';
import { markCriticalPath } from './critical-path.js';

/** `stopped`: cancelled, or given up with its host. */
export type RunOutcome = 'running' | 'done' | 'failed' | 'stopped';

/** What a run on the critical path waited for: the end of the run before it on that path. */
export type Wait = 'slot' | 'export' | 'retry' | 'step';

/** One start of R3load. Times are milliseconds since 1970, by the clock of the run's host. */
export interface Run {
  name: string;
  phase: Phase;
  generation: number;
  host: string;
  /** Counts from 0 within a lane. Runs of one slot never overlap. */
  slot: number;
  start: number;
  /** `now`, while the run goes on. */
  end: number;
  outcome: RunOutcome;
  /** Whether the run is in the chain of runs, each waiting for the one before, that ends last. */
  critical: boolean;
  waitedFor?: Wait;
}

export interface HostPhaseName {
  host: string;
  phase: Phase;
}

/** The rows of one host's phase, one for each slot. */
export interface TimelineLane extends HostPhaseName {
  /** The most runs that the lane had at one time. */
  slots: number;
}

export interface Timeline {
  /** Both are `now` while nothing has run. */
  start: number;
  end: number;
  /** The lanes that have runs, by host in the plan's order, export first. */
  lanes: TimelineLane[];
  /** By start. */
  runs: Run[];
}

/** Every run that the journals tell of. The order of the entries does not matter. */
export function timelineOf(plan: Plan, entries: readonly JournalEntry[], now: number): Timeline {
  const runs = runsOf(entries, now);
  runs.sort((a, b) => a.start - b.start || a.end - b.end || (a.name < b.name ? -1 : Number(a.name > b.name)));
  const lanes = [...new Set([...plan.hosts, ...runs.map(({ host }) => host)])]
    .flatMap((host) => PHASES.map((phase) => ({ host, phase })))
    .map((lane) => ({ ...lane, slots: assignSlots(runs.filter((run) => isSameHostPhase(run, lane))) }))
    .filter(({ slots }) => slots > 0);
  markCriticalPath(plan, runs);
  const start = runs[0]?.start ?? now;
  return { start, end: runs.reduce((latest, { end }) => Math.max(latest, end), start), lanes, runs };
}

export function isSameHostPhase(a: HostPhaseName, b: HostPhaseName): boolean {
  return a.host === b.host && a.phase === b.phase;
}

/** The runs alone, with neither slots nor critical path. Those of one job are in their order. */
export function runsOf(entries: readonly JournalEntry[], now: number): Run[] {
  const jobs = groupBy(entries, ({ phase, name }) => `${phase} ${name}`);
  return [...jobs.values()].flatMap((job) => runsOfJob(job, now));
}

const OUTCOMES: Record<JournalEntry['state'], RunOutcome> = {
  running: 'running',
  done: 'done',
  retrying: 'failed',
  failed: 'failed',
  waiting: 'stopped',
  skipped: 'stopped',
};

function runsOfJob(entries: JournalEntry[], now: number): Run[] {
  const generations = [...groupBy(entries, ({ generation }) => generation)].sort(([a], [b]) => a - b);
  return generations.flatMap(([generation, own], index): Run[] => {
    const begun = own.find(({ state }) => state === 'running');
    const ended = own.find(({ since }) => since) ?? own.find(({ state }) => state !== 'running');
    const since = begun?.at ?? ended?.since;
    const { name, phase, host } = begun ?? ended ?? {};
    // A generation that never began is a decision of the operator.
    if (since === undefined || name === undefined || phase === undefined || host === undefined) return [];
    // A lost host writes no end. Its run counts until the next thing that happened to the job.
    const last = ended ?? generations[index + 1]?.[1][0];
    const start = Date.parse(since);
    const end = Math.max(last ? Date.parse(last.at) : now, start);
    const outcome = ended ? OUTCOMES[ended.state] : last ? 'stopped' : 'running';
    return [{ name, phase, generation, host, slot: 0, start, end, outcome, critical: false }];
  });
}

/** The scheduler only counts slots, so each run is given the lowest that is free. Returns how many were needed. */
function assignSlots(runs: Run[]): number {
  const busyUntil: number[] = [];
  for (const run of runs) {
    const free = busyUntil.findIndex((end) => end <= run.start);
    run.slot = free < 0 ? busyUntil.length : free;
    busyUntil[run.slot] = run.outcome === 'running' ? Number.POSITIVE_INFINITY : run.end;
  }
  return busyUntil.length;
}
