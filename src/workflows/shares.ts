import type { HostState } from '../planning/jobs.js';
import type { Share, Side } from '../planning/run.js';
import { hostQueue } from './ids.js';

/** One share of a side's tables for each queue in the list. A queue that stands there twice gets two. */
export function sharesOf(side: Side, queues: string[], host?: string): (Share & { taskQueue: string })[] {
  return queues.map((taskQueue, index) => ({ side, host, index, of: queues.length, taskQueue }));
}

/** A share for each job slot of the phase that reaches that side. */
export function sharesOnHosts(
  copyId: string,
  hosts: Pick<HostState, 'host' | 'slots'>[],
  side: Side,
): ReturnType<typeof sharesOf> {
  const phase = side === 'source' ? 'export' : 'import';
  const queues = hosts.flatMap(({ host, slots }) =>
    Array<string>(Math.max(slots[phase], 1)).fill(hostQueue(copyId, host, phase)),
  );
  return sharesOf(side, queues);
}
