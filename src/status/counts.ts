import { sum } from '../planning/collections.js';
import type { JobState } from '../planning/jobs.js';
import type { Phase, PlannedPackage } from '../planning/plan.js';

/** The jobs of one phase by state, as Distribution Monitor's state view counts them. */
export interface JobCounts {
  total: number;
  /** Ready and not begun. An import is not ready before its export, and any step that must precede it, is complete. */
  initial: number;
  running: number;
  completed: number;
  failed: number;
  /** Failed, or waiting for a package that has. */
  blocked: number;
  /** Of all these packages, and of the completed ones, in the plan's `sizeUnit`. */
  size: number;
  completedSize: number;
  /** From 0 to 1, weighted by size. */
  progress: number;
}

const COUNTED_AS = {
  unexported: undefined,
  waiting: 'initial',
  running: 'running',
  retrying: 'running',
  done: 'completed',
  skipped: 'completed',
  failed: 'failed',
} as const;

export function countJobs(
  entries: PlannedPackage[],
  stateOf: (entry: PlannedPackage) => JobState,
  blocked: Set<string>,
): JobCounts {
  const counts = { total: entries.length, initial: 0, running: 0, completed: 0, failed: 0, blocked: 0 };
  const sizes = { size: 0, completedSize: 0 };
  for (const entry of entries) {
    const column = COUNTED_AS[stateOf(entry)];
    if (column) counts[column]++;
    if (blocked.has(entry.name)) counts.blocked++;
    if (column === 'completed') sizes.completedSize += entry.size;
    sizes.size += entry.size;
  }
  return { ...counts, ...sizes, progress: share([{ ...counts, ...sizes }]) };
}

export function progressOf(totals: Record<Phase, JobCounts>): number {
  return share([totals.export, totals.import]);
}

type Amounts = Pick<JobCounts, 'total' | 'completed' | 'size' | 'completedSize'>;

/** 100% is kept for the end, however small the last packages are. */
function share(all: Amounts[]): number {
  const total = (key: keyof Amounts): number => sum(all, (amounts) => amounts[key]);
  if (total('completed') === total('total')) return 1;
  return Math.min(
    total('size') > 0 ? total('completedSize') / total('size') : total('completed') / total('total'),
    0.99,
  );
}
