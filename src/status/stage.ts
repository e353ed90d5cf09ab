import type { CopyResult } from '../planning/run.js';
import type { JobCounts } from './counts.js';
import type { HostStatus } from './model.js';

export type CopyStage =
  | 'unprepared'
  | 'preparing'
  | 'prepared'
  | 'running'
  | 'paused'
  | 'stopped'
  | 'verifying'
  | 'following'
  | CopyResult['state'];

interface CopyRecords {
  result: CopyResult | undefined;
  problems: string[];
  hasBegun: boolean;
  paused: boolean;
  /** PostgreSQL goes on with that whether or not a worker runs. */
  isFollowing: boolean;
}

export function stageOf(
  hosts: HostStatus[],
  { result, problems, hasBegun, paused, isFollowing }: CopyRecords,
): CopyStage {
  const counts = hosts.flatMap((host) => [host.export, host.import]);
  const isLoaded = counts.every(({ total, completed }) => completed === total);
  if (result?.state === 'cancelled') return 'cancelled';
  if (isLoaded && result) return problems.length > 0 ? 'failed' : 'complete';
  if (isLoaded && isFollowing) return 'following';
  if (!isLoaded && needsOperator(counts)) return 'failed';
  if (paused && !isLoaded) return 'paused';
  if (!counts.some(({ served }) => served)) return hasBegun ? 'stopped' : 'prepared';
  return isLoaded ? 'verifying' : 'running';
}

/** Whether nothing among these jobs can happen any more without the operator. */
function needsOperator(counts: JobCounts[]): boolean {
  return counts.every(({ total, completed, blocked, running }) => completed + blocked >= total && running === 0);
}
