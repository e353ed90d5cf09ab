import type { Share, Side } from '../activities/types.js';

/** One share of a side's tables for each queue in the list. A queue that stands there twice gets two. */
export function sharesOf(side: Side, queues: string[], host?: string): (Share & { taskQueue: string })[] {
  return queues.map((taskQueue, index) => ({ side, host, index, of: queues.length, taskQueue }));
}
