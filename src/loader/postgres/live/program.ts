import { json } from 'node:stream/consumers';
import type { Ends, KeeperOrder, LiveCalls } from '../../../formats/live.js';
import { messageOf } from '../../../system/errors.js';
import { FAILURE_STATUS } from '../../program/run.js';
import { spareDriverFetch } from '../kind.js';

type Handlers = { [Call in keyof LiveCalls]: (ends: Ends, request: LiveCalls[Call][0]) => Promise<LiveCalls[Call][1]> };

const HANDLERS: Handlers = {
  check: async (...args) => (await import('./check.js')).check(...args),
  look: async (...args) => (await import('./look.js')).look(...args),
  subscribe: async (...args) => (await import('./subscription.js')).subscribe(...args),
  unblock: async (...args) => (await import('./foreign-keys.js')).unblock(...args),
  'new-objects': async (...args) => (await import('./large-objects.js')).findNewObjects(...args),
  cutover: async (...args) => (await import('./cutover.js')).cutOver(...args),
  remove: async (...args) => (await import('./remove.js')).remove(...args),
};

/** The program behind `--snapshot` and `--follow`. Only distmon calls it. */
export async function runLive(call: string): Promise<void> {
  spareDriverFetch();
  try {
    const input = await json(process.stdin);
    if (call === 'keep') return await (await import('./keeper.js')).keep(input as KeeperOrder);
    const { ends, request } = input as { ends: Ends; request: never };
    process.stdout.write(JSON.stringify(await HANDLERS[call as keyof LiveCalls](ends, request)));
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n`);
    process.exitCode = FAILURE_STATUS;
  }
}
