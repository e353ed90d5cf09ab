import { groupBy, sum } from './collections.js';
import { costOf } from './costs.js';
import { isSettled, type Job } from './jobs.js';
import type { JournalEntry, Ledger } from './ledger.js';
import { isSolo, type Phase, type Plan } from './plan.js';
import { restoreState } from './restore.js';
import { simulate } from './simulate.js';

interface Observed {
  plan: Plan;
  ledger: Ledger;
  entries: readonly JournalEntry[];
  /** The job numbers of each host that still takes part. */
  slots: Record<string, Record<Phase, number>>;
  rebalance: boolean;
  /** Milliseconds since 1970. */
  now: number;
}

/**
 * The seconds until the last import ends, or nothing while too little is done to tell. It learns from the finished jobs
 * how sizes turn into seconds on each host, and plays the rest of the copy. A failed job counts as if reset now.
 */
export function estimateRemaining({ plan, ledger, slots, rebalance, now }: Observed): number | undefined {
  const costs = new Map(plan.packages.map((entry) => [entry.name, costOf(entry)]));
  const samplesOf = (phase: Phase): Sample[] =>
    plan.packages.flatMap((entry) => {
      const { state, since, at = '', host = '' } = ledger[phase].get(entry.name) ?? {};
      const isTelling = state === 'done' && since !== undefined && !isSolo(entry);
      return isTelling
        ? [{ host, cost: costOf(entry)[phase], seconds: (Date.parse(at) - Date.parse(since)) / 1000 }]
        : [];
    });
  const planned = plan.sizeUnit === 'seconds' ? (cost: number): number => cost : undefined;
  const exportPace = fitPace(samplesOf('export')) ?? planned;
  const pace = { export: exportPace, import: fitPace(samplesOf('import')) ?? exportPace };
  if (!exportPace || Object.values(slots).every((jobs) => jobs.import === 0)) return undefined;

  const setups = Object.entries(slots).map(([host, jobs]) => ({
    host,
    slots: jobs,
    order: { export: [], import: [] },
  }));
  const state = restoreState(plan, ledger, setups, false, rebalance);
  const jobs = state.hosts.flatMap((host) => [...host.jobs.export, ...host.jobs.import]);
  for (const job of jobs) if (job.state === 'failed') job.state = 'waiting';
  const duration = (name: string, phase: Phase, host: string): number => {
    const whole = pace[phase]?.(costs.get(name)?.[phase] ?? 0, host) ?? 0;
    const latest = ledger[phase].get(name);
    const elapsed = latest?.state === 'running' ? Math.max(now - Date.parse(latest.at), 0) / 1000 : 0;
    return Math.max(whole - elapsed, elapsed * OVERRUN);
  };
  const { duration: seconds, runs } = simulate(state, duration, rebalance);
  // With job numbers of 0, some jobs never get their turn.
  return runs.length < jobs.filter((job: Job) => !isSettled(job)).length ? undefined : seconds;
}

/** A job that has taken about as long as expected, or longer, is given this much of its time again. */
const OVERRUN = 0.15;

interface Sample {
  host: string;
  cost: number;
  seconds: number;
}

type Pace = (cost: number, host: string) => number;

/** A job takes a fixed time, which is at most that of the shortest, and a time for each unit of its size. */
function fitPace(samples: Sample[]): Pace | undefined {
  const cost = sum(samples, (sample) => sample.cost);
  if (cost === 0) return undefined;
  const shortest = samples.reduce((least, { seconds }) => Math.min(least, seconds), Number.POSITIVE_INFINITY);
  const fixed = Math.min(Math.max(shortest / 2, 0), MAX_FIXED_SECONDS);
  const seconds = sum(samples, (sample) => sample.seconds);
  const usual = (size: number): number => fixed + (size * (seconds - fixed * samples.length)) / cost;
  // Until a host has finished a few jobs, one of average length at the usual pace steadies its figure.
  const prior = seconds / samples.length || 1;
  const slowness = new Map(
    [...groupBy(samples, ({ host }) => host)].map(([host, own]) => [
      host,
      (prior + sum(own, (sample) => sample.seconds)) / (prior + sum(own, (sample) => usual(sample.cost))),
    ]),
  );
  return (size, host) => usual(size) * (slowness.get(host) ?? 1);
}

const MAX_FIXED_SECONDS = 0.5;
