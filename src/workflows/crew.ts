import { type ChildWorkflowHandle, condition, setHandler } from '@temporalio/workflow';
import type { CommDirActivities } from '../activities/types.js';
import { answerFor } from '../planning/answers.js';
import type { Answer } from '../planning/commands.js';
import type { HostState, RetryRules } from '../planning/jobs.js';
import { type Order, schedule } from '../planning/scheduler.js';
import type { Tally } from './details.js';
import { answerSignal, orderSignal, type Reply, recallSignal } from './messages.js';

/** A set of jobs that a child workflow may be running. */
export interface Member {
  /** While the child runs, this tells only which jobs it has. */
  state: HostState;
  /** As the child last reported. */
  tally?: Tally | undefined;
  child?: ChildWorkflowHandle<() => Promise<HostState>> | undefined;
}

/** The copy workflow's line to the children that run jobs. */
export class Crew {
  private readonly replies = new Map<number, Reply>();
  private orders = 0;

  constructor(
    private readonly rules: RetryRules,
    private readonly commDir: CommDirActivities,
  ) {
    setHandler(answerSignal, (reply) => void this.replies.set(reply.id, reply));
  }

  /** Has the member's child apply the event, or applies it here when there is no child. */
  async order(member: Member, event: Order): Promise<Answer> {
    return (await this.tell(member, event))?.answer ?? this.applyHere(member, event);
  }

  /** Has the member's child apply the event. Gives nothing if there is no child, or it ends without doing so. */
  async tell(member: Member, event: Order): Promise<Reply | undefined> {
    const id = ++this.orders;
    if (!member.child) return undefined;
    // The signal fails only if the child has just ended, and then its state is on its way.
    await member.child.signal(orderSignal, { id, event }).catch(() => undefined);
    await condition(() => this.replies.has(id) || !member.child);
    const reply = this.replies.get(id);
    this.replies.delete(id);
    return reply;
  }

  async recall(members: Member[]): Promise<void> {
    await Promise.all(members.map(({ child }) => child?.signal(recallSignal).catch(() => undefined)));
    await condition(() => members.every(({ child }) => !child));
  }

  private async applyHere(member: Member, event: Order): Promise<Answer> {
    const before = member.state;
    // Paused, so that the scheduler starts nothing. The next child will.
    const isPause = event.type === 'setPaused';
    const transition = schedule({ ...before, paused: true }, isPause ? { ...event, paused: true } : event, this.rules);
    member.state = { ...transition.state, paused: isPause ? event.paused : before.paused };
    const host = before.host || undefined;
    const decisions = transition.actions.flatMap((action) =>
      action.type === 'record' ? [{ phase: action.phase, host, job: action.job }] : [],
    );
    if (decisions.length > 0) await this.commDir.recordDecisions(decisions);
    return answerFor(before, event, transition);
  }
}
