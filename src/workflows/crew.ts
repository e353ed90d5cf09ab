import { type ChildWorkflowHandle, condition, setHandler } from '@temporalio/workflow';
import type { CommDirActivities } from '../activities/types.js';
import { answerFor } from '../planning/answers.js';
import type { Answer } from '../planning/commands.js';
import type { HostState, RetryRules } from '../planning/jobs.js';
import { type Order, schedule } from '../planning/scheduler.js';
import { answerSignal, orderSignal, recallSignal } from './messages.js';

/** A set of jobs that a child workflow may be running. */
export interface Member {
  /** Out of date while the child runs. */
  state: HostState;
  child?: ChildWorkflowHandle<() => Promise<HostState>> | undefined;
}

/** The copy workflow's line to the children that run jobs. */
export class Crew {
  private readonly answers = new Map<number, Answer>();
  private orders = 0;

  constructor(
    private readonly rules: RetryRules,
    private readonly commDir: CommDirActivities,
  ) {
    setHandler(answerSignal, ({ id, answer }) => void this.answers.set(id, answer));
  }

  /** Has the member's child apply the event, or applies it here when there is no child. */
  async order(member: Member, event: Order): Promise<Answer> {
    const id = ++this.orders;
    if (member.child) {
      // The signal fails only if the child has just ended, and then its state is on its way.
      await member.child.signal(orderSignal, { id, event }).catch(() => undefined);
      await condition(() => this.answers.has(id) || !member.child);
    }
    return this.answers.get(id) ?? this.applyHere(member, event);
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
