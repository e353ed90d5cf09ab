import { ActivityFailure, CancellationScope, isCancellation, workflowInfo } from '@temporalio/workflow';
import type { DifferingKeys, DifferingTable, Side } from '../planning/run.js';
import { commDirActivities, searcherAt } from './activity-options.js';

/** Two rounds narrow a table down some 500 times, so only a table that keeps changing needs more. */
const MAX_ROUNDS = 9;

/**
 * Looks for the first keys at which the tables differ, with one queue for each side. The verdict does not depend on
 * them, so if a host or a database is gone, this returns what it has found until then.
 */
export async function findDifferingKeys(
  tables: DifferingTable[],
  readers: { side: Side; taskQueue: string }[],
  heartbeatMs: number,
): Promise<DifferingKeys[]> {
  const id = workflowInfo().runId;
  const { beginKeySearch, narrowKeySearch, endKeySearch } = commDirActivities(heartbeatMs, 'Compare keys');
  const keys: DifferingKeys[] = [];
  try {
    await beginKeySearch(id, tables);
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const reads = readers.map(({ side, taskQueue }) =>
        searcherAt({ taskQueue, heartbeatMs, summary: `Read keys of the ${side}` }).searchKeys(side, { id, round }),
      );
      // Neither may write its answer after the search has ended.
      await Promise.allSettled(reads);
      await Promise.all(reads);
      const { found, isOpen } = await narrowKeySearch({ id, round });
      keys.push(...found);
      if (!isOpen) break;
    }
  } catch (error) {
    if (isCancellation(error) || !(error instanceof ActivityFailure)) throw error;
  } finally {
    await CancellationScope.nonCancellable(() => endKeySearch(id));
  }
  return keys;
}
