import { ApplicationFailure } from '@temporalio/workflow';
import type { Share, VerificationSummary } from '../planning/run.js';
import { activitiesAt, commDirActivities } from './activity-options.js';
import { findDifferingKeys } from './key-search.js';
import { withEndState } from './labels.js';

export interface MeasureInput {
  heartbeatMs: number;
  checksums: boolean;
  shares: (Share & { taskQueue: string })[];
}

interface VerifyInput extends MeasureInput {
  scope: 'all' | 'unskipped';
}

/**
 * Measures the tables, in parallel on the given queues, and compares what commDir then knows of source and target. If
 * they differ it fails, with the type `VerificationFailed` and its summary as the detail.
 */
export function verify(input: VerifyInput): Promise<VerificationSummary> {
  return withEndState(async () => {
    await measureShares(input);
    const measured = [...new Set(input.shares.map(({ side }) => side))];
    const { compareMeasures } = commDirActivities(input.heartbeatMs, 'Compare');
    let summary = await compareMeasures(input.scope, measured);
    if (summary.differing) {
      const readers = input.shares.filter(({ index }) => index === 0);
      const keys = await findDifferingKeys(summary.differing, readers, input.heartbeatMs);
      summary = await compareMeasures(input.scope, measured, keys);
    }
    if (!summary.passed)
      throw ApplicationFailure.nonRetryable(summary.problems.join('\n'), 'VerificationFailed', summary);
    return summary;
  });
}

/** Runs by itself at the end of a host's export, so that an import days later is verified without the source. */
export function measure(input: MeasureInput): Promise<void> {
  return withEndState(() => measureShares(input));
}

async function measureShares({ heartbeatMs, checksums, shares }: MeasureInput): Promise<void> {
  await Promise.all(
    shares.map(({ taskQueue, ...share }) => {
      const summary = `Measure the ${share.side}, share ${share.index + 1} of ${share.of}`;
      return activitiesAt({ taskQueue, heartbeatMs, summary }).measure(share, checksums);
    }),
  );
}
