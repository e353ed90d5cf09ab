import {
  ActivityFailure,
  ApplicationFailure,
  condition,
  continueAsNew,
  type ExternalWorkflowHandle,
  getExternalWorkflowHandle,
  isCancellation,
  setHandler,
  sleep,
  workflowInfo,
} from '@temporalio/workflow';
import { answerFor } from '../planning/answers.js';
import { type HostState, isFinished, type Job } from '../planning/jobs.js';
import type { Phase } from '../planning/plan.js';
import { heaviestWaiting } from '../planning/rebalance.js';
import type { JobRequest, JobResult, RunOptions } from '../planning/run.js';
import { type SchedulerAction, type SchedulerEvent, schedule, type Transition } from '../planning/scheduler.js';
import { activitiesAt, commDirActivities } from './activity-options.js';
import { type CopyRun, hostQueue, splitTableId } from './addresses.js';
import { deliver } from './delivery.js';
import { answerSignal, askSignal, orderSignal, recallSignal, releaseSignal, settledSignal } from './messages.js';
import { Reporter } from './reporter.js';

export interface HostInput {
  parent: CopyRun;
  planId: string;
  options: RunOptions;
  state: HostState;
}

/**
 * Runs a host's jobs as the scheduler says, until all are settled or the copy recalls them.
 * Continue-as-new and a recall drop running activities. That costs nothing: R3load goes on, and the activity that the
 * next run starts for the same generation attaches to it.
 */
export async function runJobs(input: HostInput): Promise<HostState> {
  const runner = new JobRunner(input);
  await runner.runUntil(() => workflowInfo().continueAsNewSuggested);
  if (runner.isOver()) return runner.state;
  return continueAsNew({ ...input, state: runner.state });
}

export function jobRequest(planId: string, phase: Phase, job: Job, isLastTry: boolean): JobRequest {
  const { name, generation, failures = 0, redo } = job;
  return { planId, name, phase, generation, failures, isLastTry, redo };
}

class JobRunner {
  state: HostState;
  private isRecalled = false;
  /** Signals and records under way, which the end of this run would lose. */
  private errands = 0;
  private readonly copy: ExternalWorkflowHandle;
  private readonly reporter: Reporter;

  constructor(private readonly input: HostInput) {
    this.state = input.state;
    this.copy = getExternalWorkflowHandle(input.parent.copyId, workflowInfo().parent?.runId);
    this.reporter = new Reporter(this.copy);
  }

  isOver(): boolean {
    return this.isRecalled || (isFinished(this.state) && this.state.trade?.stage !== 'asking');
  }

  async runUntil(isHistoryLong: () => boolean): Promise<void> {
    this.dispatch({ type: 'start' });
    this.reporter.run().catch(unlessCancelled);
    setHandler(releaseSignal, (names) => void this.dispatch({ type: 'release', names }));
    setHandler(recallSignal, () => {
      this.isRecalled = true;
    });
    setHandler(orderSignal, ({ id, event }) => {
      const before = this.state;
      const { transition, recorded } = this.dispatch(event);
      const answer = answerFor(before, event, transition);
      const parcels = transition.actions.find((action) => action.type === 'given')?.parcels;
      const front = this.state.trade && heaviestWaiting(this.state);
      this.runErrand(recorded.then(() => this.copy.signal(answerSignal, { id, answer, parcels, front })));
    });
    const mayEnd = (): boolean => this.errands === 0 && (this.isOver() || isHistoryLong());
    // A message can arrive between the moment the condition holds and the moment this function goes on.
    while (!mayEnd()) await condition(mayEnd);
  }

  private dispatch(event: SchedulerEvent): { transition: Transition; recorded: Promise<void> } {
    const transition = schedule(this.state, event, this.input.options);
    const { host } = this.state;
    this.state = transition.state;
    this.reporter.show(this.state);
    for (const action of transition.actions) this.perform(action);
    const decisions = transition.actions.flatMap((action) =>
      action.type === 'record' ? [{ phase: action.phase, host, job: action.job }] : [],
    );
    const commDir = commDirActivities(this.input.options.heartbeatMs);
    const recorded = decisions.length > 0 ? commDir.recordDecisions(decisions) : Promise.resolve();
    if (decisions.length > 0) this.runErrand(recorded);
    return { transition, recorded };
  }

  private perform(action: SchedulerAction): void {
    if (action.type === 'run') {
      this.run(jobRequest(this.input.planId, action.phase, action.job, action.isLastTry)).catch(unlessCancelled);
    } else if (action.type === 'retryLater') {
      const { phase, name, generation } = action;
      sleep(action.delayMs, { summary: `Wait to retry the ${phase} of ${name}` })
        .then(() => this.dispatch({ type: 'retryDue', phase, name, generation }))
        .catch(unlessCancelled);
    } else if (action.type === 'ask') {
      this.runErrand(this.copy.signal(askSignal, { host: this.state.host, front: action.front }));
    } else if (action.type === 'announce') {
      const table = splitTableId(this.input.parent, action.table);
      this.runErrand(deliver(table, settledSignal, action.name, () => !this.isRecalled));
    }
  }

  private async run(request: JobRequest): Promise<void> {
    const { parent, options } = this.input;
    const { phase, name, generation } = request;
    const { host } = this.state;
    const placement = { taskQueue: hostQueue(parent.copyId, host, phase), heartbeatMs: options.heartbeatMs };
    const { ending } = await activitiesAt({ ...placement, summary: `${phase} ${name}` })
      .runJob(request)
      .catch(async (error: unknown): Promise<JobResult> => {
        if (!(error instanceof ActivityFailure && error.cause instanceof ApplicationFailure)) throw error;
        await commDirActivities(options.heartbeatMs).recordRefusal(host, request, error.cause.message);
        return { ending: 'failed' };
      });
    this.dispatch({ type: 'ended', phase, name, generation, ending });
  }

  private runErrand(errand: Promise<void>): void {
    this.errands++;
    errand.catch(unlessCancelled).finally(() => this.errands--);
  }
}

function unlessCancelled(error: unknown): void {
  if (!isCancellation(error)) throw error;
}
