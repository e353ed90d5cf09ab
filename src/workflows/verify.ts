import type { Share, VerificationSummary } from '../planning/run.js';
import { activitiesAt, commDirActivities } from './activity-options.js';

export interface MeasureInput {
  heartbeatMs: number;
  checksums: boolean;
  shares: (Share & { taskQueue: string })[];
}

interface VerifyInput extends MeasureInput {
  scope: 'all' | 'unskipped';
}

/** Measures the tables, in parallel on the given queues, and compares what commDir then knows of source and target. */
export async function verify(input: VerifyInput): Promise<VerificationSummary> {
  await measure(input);
  const measured = [...new Set(input.shares.map(({ side }) => side))];
  return commDirActivities(input.heartbeatMs).compareMeasures(input.scope, measured);
}

/** Runs by itself at the end of a host's export, so that an import days later is verified without the source. */
export async function measure({ heartbeatMs, checksums, shares }: MeasureInput): Promise<void> {
  await Promise.all(
    shares.map(({ taskQueue, ...share }) => {
      const summary = `Measure the ${share.side}, share ${share.index + 1} of ${share.of}`;
      return activitiesAt({ taskQueue, heartbeatMs, summary }).measure(share, checksums);
    }),
  );
}
