import { CancellationScope, condition, isCancellation, setHandler, workflowInfo } from '@temporalio/workflow';
import type { HostState } from '../planning/jobs.js';
import type { Phase } from '../planning/plan.js';
import type { JobScope, RunOptions } from '../planning/run.js';
import type { SchedulerEvent } from '../planning/scheduler.js';
import { commDirActivities } from './activity-options.js';
import { continueUnlessCancelled } from './continue.js';
import { cancelFailedPackages, type FailedPackages, matchesFailures, matchFailures } from './failed-package.js';
import { withEndState } from './labels.js';
import { continueSignal, giveSignal, heldSignal, holdSignal, releaseSignal, send, takeSignal } from './messages.js';
import { RunningJobs, withOrders } from './running-jobs.js';

/** What the copy tells a host, when it starts it and after each hold. */
export interface HostOrders {
  copyId: string;
  planId: string;
  options: RunOptions;
  scope: JobScope;
  /** Whether the jobs have to be read from commDir anew, and the record that must show there first. */
  hasChanged: boolean;
  record?: string | undefined;
  /** The steps of split tables whose end their table's workflow is waiting to hear of. */
  openSteps: string[];
  slots?: Record<Phase, number>;
  paused: boolean;
  awaitsSchema: boolean;
  rebalances: boolean;
}

type Message =
  | { type: 'hold'; id: string }
  | { type: 'continue'; orders: HostOrders }
  | Extract<SchedulerEvent, { type: 'release' | 'give' | 'take' }>;

/** From the run before this one. Without `state`, the jobs are read from commDir. */
interface Carried {
  state?: HostState | undefined;
  isHeld: boolean;
  inbox: Message[];
  failed: FailedPackages;
}

type HostInput = HostOrders & { carried?: Carried };

/** Temporal allows one run 2,000 open children, and each failed package is one. */
const MAX_CHILDREN = 1000;

/** Exports and imports one host's packages, within its job numbers. Each import starts as soon as its export is done. */
export function host(input: HostInput): Promise<void> {
  return runJobs(input);
}

/** Imports SAPSCHEMA, which the built-in tools write for a target that needs types and functions before its tables. */
export function schema(input: HostInput): Promise<void> {
  return runJobs(input);
}

/** Imports SAPVIEW, once every table of every host is settled. */
export function views(input: HostInput): Promise<void> {
  return runJobs(input);
}

function runJobs({ carried = { isHeld: false, inbox: [], failed: {} }, ...orders }: HostInput): Promise<void> {
  return withEndState(() =>
    serve(orders, carried).catch(async (error: unknown) => {
      if (isCancellation(error))
        await CancellationScope.nonCancellable(() => cancelFailedPackages(orders.copyId, carried.failed));
      throw error;
    }),
  );
}

/**
 * Continue-as-new drops the running activities. That costs nothing: R3load goes on, and the activity that the next run
 * starts for the same generation attaches to it.
 */
async function serve(first: HostOrders, { state, isHeld: wasHeld, inbox, failed }: Carried): Promise<void> {
  let orders = first;
  const { copyId, options, scope, record } = first;
  setHandler(holdSignal, (id) => void inbox.push({ type: 'hold', id }));
  setHandler(continueSignal, (next) => void inbox.push({ type: 'continue', orders: next as HostOrders }));
  setHandler(releaseSignal, (steps) => void inbox.push({ type: 'release', steps }));
  setHandler(giveSignal, (wish) => void inbox.push({ type: 'give', ...wish }));
  setHandler(takeSignal, (packages) => void inbox.push({ type: 'take', packages }));
  const read = (): Promise<HostState> =>
    commDirActivities(options.heartbeatMs, 'Read the jobs').readJobs(scope, options, record);
  const jobs = new RunningJobs(first, state ?? withOrders(await read(), first), wasHeld);

  let children = 0;
  const isFull = (): boolean => workflowInfo().continueAsNewSuggested || children >= MAX_CHILDREN;
  const mayEnd = (): boolean => jobs.isQuiet && (jobs.isFinished || isFull());
  for (;;) {
    await condition(() => inbox.length > 0 || mayEnd() || !matchesFailures(failed, jobs.failures));
    const message = inbox.shift();
    if (message?.type === 'hold') {
      await send(copyId, heldSignal, { id: message.id, handedOut: await jobs.hold() });
    } else if (message?.type === 'continue' && message.orders.hasChanged) {
      await jobs.hold();
      const released: Message = { type: 'release', steps: jobs.releasedSteps };
      const openSteps = [...new Set([...message.orders.openSteps, ...jobs.openSteps])];
      return continueUnlessCancelled({
        ...message.orders,
        openSteps,
        carried: { isHeld: false, inbox: [released, ...inbox], failed },
      });
    } else if (message?.type === 'continue') {
      orders = message.orders;
      jobs.continueWith(orders);
    } else if (message) {
      jobs.dispatch(message);
    } else if (mayEnd() && !jobs.isFinished) {
      return continueUnlessCancelled({
        ...orders,
        openSteps: jobs.openSteps,
        carried: { state: jobs.state, isHeld: jobs.isHeld, inbox, failed },
      });
    } else if (!matchesFailures(failed, jobs.failures)) {
      children += await matchFailures({ copyId, heartbeatMs: options.heartbeatMs }, failed, jobs.failures);
    } else if (mayEnd()) {
      return;
    }
  }
}
