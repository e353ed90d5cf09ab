import type { JournalReader } from '../commdir/journal.js';
import { estimateRemaining } from '../planning/estimate.js';
import type { JournalEntry } from '../planning/ledger.js';
import { hasPhase, type Phase } from '../planning/plan.js';
import type { HostStatus } from './model.js';

/** The completed jobs of a phase, over the time in which at least one of them ran. Absent before the first. */
export interface Throughput {
  /** By the sizes in the plan, if those are bytes. */
  bytesPerSecond?: number | undefined;
  packagesPerHour?: number | undefined;
}

/** When the last import will end, if failed packages are reset now and every host has a worker. */
export interface Estimate {
  finishAt: string;
  remainingSeconds: number;
}

const MIN_KEEP_MS = 1000;
/** An estimate is kept this many times as long as it took, so that a large plan cannot keep a display busy. */
const KEEP_FACTOR = 30;

const estimates = new WeakMap<JournalReader, { finish: number | undefined; keepUntil: number; setup: string }>();

export function estimateOf(journal: JournalReader, hosts: HostStatus[], rebalance: boolean): Estimate | undefined {
  const slots = Object.fromEntries(
    hosts
      .filter(({ retired }) => !retired)
      .map((host) => [host.host, { export: host.export.jobs ?? 0, import: host.import.jobs ?? 0 }]),
  );
  const [now, setup] = [Date.now(), JSON.stringify(slots)];
  let kept = estimates.get(journal);
  if (!kept || now >= kept.keepUntil || kept.setup !== setup) {
    const { plan, ledger, entries } = journal;
    const seconds = estimateRemaining({ plan, ledger, entries, slots, rebalance, now });
    const keepUntil = now + Math.max(MIN_KEEP_MS, KEEP_FACTOR * (Date.now() - now));
    kept = { finish: seconds === undefined ? undefined : now + seconds * 1000, keepUntil, setup };
    estimates.set(journal, kept);
  }
  if (kept.finish === undefined) return undefined;
  const finish = Math.max(kept.finish, now);
  return { finishAt: new Date(finish).toISOString(), remainingSeconds: Math.round((finish - now) / 1000) };
}

export function throughputOf({ plan, ledger }: JournalReader, phase: Phase): Throughput {
  const runs = plan.packages.flatMap((entry) => {
    // The size of a package that moves no rows only stands for its work.
    const size = hasPhase(entry, 'export') ? entry.size : 0;
    const { state, since, at = '' } = ledger[phase].get(entry.name) ?? {};
    return state === 'done' && since ? [{ size, start: Date.parse(since), end: Date.parse(at) }] : [];
  });
  let [busyMs, reached, size] = [0, 0, 0];
  for (const run of runs.sort((a, b) => a.start - b.start)) {
    busyMs += Math.max(run.end - Math.max(run.start, reached), 0);
    reached = Math.max(reached, run.end);
    size += run.size;
  }
  if (busyMs === 0) return {};
  return {
    bytesPerSecond: plan.sizeUnit === 'bytes' ? Math.round((size * 1000) / busyMs) : undefined,
    packagesPerHour: Number(((runs.length * 3_600_000) / busyMs).toPrecision(3)),
  };
}

/** The start of the first run and the end of the last. The operator's decisions are no runs. */
export function spanOf(entries: readonly JournalEntry[]): { first?: string | undefined; last?: string | undefined } {
  let first: string | undefined;
  let last: string | undefined;
  for (const { state, since, at } of entries) {
    const start = state === 'running' ? at : since;
    if (start === undefined) continue;
    if (first === undefined || start < first) first = start;
    if (last === undefined || at > last) last = at;
  }
  return { first, last };
}
