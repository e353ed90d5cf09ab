import type { CommDir } from '../commdir/commdir.js';
import { readCopyState, withDropOrders } from '../commdir/copy-state.js';
import type { OpenedCopy, RunOptions } from '../planning/run.js';
/** The state that a copy workflow starts from. */
export async function readOpenedCopy(commDir: CommDir, { dropExisting, rebalance }: RunOptions): Promise<OpenedCopy> {
  const journal = await commDir.awaitJournal();
  const { plan } = journal;
  const state = await readCopyState(commDir, journal, rebalance);
  return {
    planId: plan.id,
    canMeasure: plan.tools === 'builtin',
    state: dropExisting ? withDropOrders(state, plan) : state,
  };
}
