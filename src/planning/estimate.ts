import { costOf } from './costs.js';
import { isSettled, type Job } from './jobs.js';
import type { JournalEntry, Ledger } from './ledger.js';
import { fitPace, type Sample } from './pace.js';
import { isSchemaOrViews, type Phase, type Plan } from './plan.js';
import { restoreState } from './restore.js';
import { type Duration, simulate } from './simulate.js';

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
  const expected = expectationOf(plan, ledger);
  if (!expected || Object.values(slots).every((jobs) => jobs.import === 0)) return undefined;

  const setups = Object.entries(slots).map(([host, jobs]) => ({
    host,
    slots: jobs,
    order: { export: [], import: [] },
  }));
  const state = restoreState(plan, ledger, setups, false, rebalance);
  const jobs = state.hosts.flatMap((host) => [...host.jobs.export, ...host.jobs.import]);
  for (const job of jobs) if (job.state === 'failed') job.state = 'waiting';
  const duration = (name: string, phase: Phase, host: string): number => {
    const whole = expected(name, phase, host);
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

/** What a whole job will take. Once a package is exported, that time tells more about its import than its size does. */
function expectationOf({ packages, sizeUnit }: Plan, ledger: Ledger): Duration | undefined {
  const costs = new Map(packages.map((entry) => [entry.name, costOf(entry)]));
  const finished = (phase: Phase): Map<string, Sample> => {
    const samples = packages.flatMap((entry) => {
      const { state, since, at = '', host = '' } = ledger[phase].get(entry.name) ?? {};
      if (state !== 'done' || since === undefined || isSchemaOrViews(entry)) return [];
      const seconds = (Date.parse(at) - Date.parse(since)) / 1000;
      return [[entry.name, { host, cost: costOf(entry)[phase], seconds }] as const];
    });
    return new Map(samples);
  };
  const [exports, imports] = [finished('export'), finished('import')];
  const planned = sizeUnit === 'seconds' ? (cost: number): number => cost : undefined;
  const exportPace = fitPace([...exports.values()]) ?? planned;
  if (!exportPace) return undefined;

  const revised = new Map(
    [...exports].flatMap(([name, { host, cost, seconds }]) =>
      cost > 0 ? [[name, { host, cost: ((costs.get(name)?.import ?? 0) * seconds) / cost }] as const] : [],
    ),
  );
  const paceAfterExport = fitPace(
    [...revised].flatMap(([name, own]) =>
      imports.has(name) ? { ...own, seconds: imports.get(name)?.seconds ?? 0 } : [],
    ),
  );
  // The imports that have ended are the short ones, so those that follow from an export count as samples too.
  for (const [name, { host, cost }] of revised) {
    if (paceAfterExport && !imports.has(name))
      imports.set(name, { host, cost: costs.get(name)?.import ?? 0, seconds: paceAfterExport(cost, host) });
  }
  const pace = { export: exportPace, import: fitPace([...imports.values()]) ?? exportPace };
  return (name, phase, host) =>
    (phase === 'import' ? imports.get(name)?.seconds : undefined) ?? pace[phase](costs.get(name)?.[phase] ?? 0, host);
}
