import { sum } from '../planning/collections.js';
import { hasPhase, type Phase, type PlannedPackage } from '../planning/plan.js';
import type { JobStates } from './job-states.js';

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

export const NO_JOBS: Readonly<JobCounts> = {
  total: 0,
  initial: 0,
  running: 0,
  completed: 0,
  failed: 0,
  blocked: 0,
  size: 0,
  completedSize: 0,
  progress: 0,
};

export function countJobs({ stateOf, blocked, held }: JobStates, phase: Phase, packages: PlannedPackage[]): JobCounts {
  const counts = { ...NO_JOBS };
  for (const entry of packages.filter((each) => hasPhase(each, phase))) {
    const column = COUNTED_AS[stateOf(entry, phase)];
    const isHeld = column === 'initial' && phase === 'import' && held.has(entry.name);
    if (column && !isHeld) counts[column]++;
    if (blocked[phase].has(entry.name)) counts.blocked++;
    if (column === 'completed') counts.completedSize += entry.size;
    counts.total++;
    counts.size += entry.size;
  }
  return { ...counts, progress: progressOf(counts) };
}

/** 100% is kept for the end, however small the last packages are. */
export function progressOf(...all: JobCounts[]): number {
  const total = (key: keyof JobCounts): number => sum(all, (counts) => counts[key]);
  if (total('completed') === total('total')) return 1;
  const share = total('size') > 0 ? total('completedSize') / total('size') : total('completed') / total('total');
  return Math.min(share, 0.99);
}
