import { condition, getExternalWorkflowHandle, setHandler, uuid4, type Workflow } from '@temporalio/workflow';
import type { HandedOutJob } from '../planning/run.js';
import { serverActivities } from './activity-options.js';
import { type ChildName, startLabelled } from './labels.js';
import { continueSignal, heldSignal, holdSignal, send } from './messages.js';

/** Temporal allows a workflow 2,000 signals and child starts under way. */
const BATCH = 200;

export async function inBatches<Item>(items: Item[], work: (item: Item) => Promise<unknown>): Promise<void> {
  for (let start = 0; start < items.length; start += BATCH)
    await Promise.all(items.slice(start, start + BATCH).map(work));
}

/** Asks a workflow to cancel, if it is there. */
export async function cancelWorkflow(id: string): Promise<void> {
  await getExternalWorkflowHandle(id)
    .cancel()
    .catch(() => undefined);
}

/** The copy's children that it steers and waits for: the hosts, SAPSCHEMA, SAPVIEW and the rebalance workflow. */
export class Children {
  /** Set when one was ended from outside, as in the Web UI. */
  hasLostOne = false;
  /** Each has a token, which tells the end of a workflow from that of its successor with the same id. */
  private readonly running = new Map<string, { isCancelled?: boolean }>();
  private readonly answers = new Map<string, HandedOutJob[]>();

  constructor(
    private readonly heartbeatMs: number,
    private readonly onComplete: (id: string) => void,
  ) {
    setHandler(heldSignal, (answer) => void this.answers.set(answer?.id, answer?.handedOut));
  }

  get ids(): string[] {
    return [...this.running.keys()];
  }

  has(id: string): boolean {
    return this.running.has(id);
  }

  /** Has the child go on with this input, and starts it if it is not running. */
  async ensure<W extends Workflow>(workflow: W, input: Parameters<W>[0], name: ChildName): Promise<void> {
    const { id } = name;
    if (this.has(id) && (await send(id, continueSignal, input))) return;
    const child = await startLabelled(workflow, input, name);
    if (child)
      return this.watch(
        id,
        child.result().then(
          () => true,
          () => false,
        ),
      );
    this.adopt(id);
    if (!(await send(id, continueSignal, input))) this.hasLostOne = true;
  }

  /** Watches a child that an earlier run has started. */
  adopt(id: string): void {
    this.watch(id, serverActivities(this.heartbeatMs, `Wait for ${id}`).awaitWorkflow(id));
  }

  /** Returns when none of these hands out a job any more, with the jobs that they have handed out. */
  async hold(ids: string[]): Promise<HandedOutJob[]> {
    const hold = async (child: string): Promise<HandedOutJob[]> => {
      const id = uuid4();
      if (await send(child, holdSignal, id)) await condition(() => this.answers.has(id) || !this.has(child));
      const handedOut = this.answers.get(id) ?? [];
      this.answers.delete(id);
      return handedOut;
    };
    return (await Promise.all(ids.filter((id) => this.has(id)).map(hold))).flat();
  }

  async cancel(ids: string[]): Promise<void> {
    for (const id of ids) Object.assign(this.running.get(id) ?? {}, { isCancelled: true });
    await Promise.all(ids.map(cancelWorkflow));
    await condition(() => !ids.some((id) => this.has(id)));
  }

  private watch(id: string, hasCompleted: Promise<boolean>): void {
    const token: { isCancelled?: boolean } = {};
    this.running.set(id, token);
    const end = (isComplete: boolean): void => {
      if (this.running.get(id) !== token) return;
      this.running.delete(id);
      if (isComplete) this.onComplete(id);
      else this.hasLostOne ||= !token.isCancelled;
    };
    hasCompleted.then(end, () => end(false));
  }
}
