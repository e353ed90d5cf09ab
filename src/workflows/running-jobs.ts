import {
  ActivityFailure,
  ApplicationFailure,
  condition,
  isCancellation,
  type SignalDefinition,
  setCurrentDetails,
  sleep,
} from '@temporalio/workflow';
import { findJob, type HostState, isFinished, isSettled, type Job, type JobState } from '../planning/jobs.js';
import { PHASES } from '../planning/plan.js';
import { heaviestWaiting, openTrade } from '../planning/rebalance.js';
import type { HandedOutJob, JobRequest } from '../planning/run.js';
import type { JobEnding, JobRef, SchedulerAction, SchedulerEvent, Step } from '../planning/scheduler.js';
import { schedule } from '../planning/scheduler.js';
import { activitiesAt, commDirActivities } from './activity-options.js';
import { describeHost } from './details.js';
import type { HostOrders } from './host.js';
import { hostQueue, splitTableId, stageId } from './ids.js';
import { setLabels } from './labels.js';
import {
  askSignal,
  givenSignal,
  type Standing,
  send,
  settledSignal,
  takenSignal,
  unreachableSignal,
} from './messages.js';

/** Each change of the search attributes is an event, so those that come in quick succession are gathered. */
const LABELS = { quickMs: 2000, gatherMs: 10_000 };

export function withOrders(
  state: HostState,
  { slots = state.slots, paused, awaitsSchema, rebalances }: HostOrders,
): HostState {
  return openTrade({ ...state, slots, paused, awaitsSchema }, rebalances);
}

/** Feeds a host's scheduler, and does what that says: runs jobs as activities, waits before retries, and sends news. */
export class RunningJobs {
  failures: JobRef[] = [];
  /** Signals under way, which the end of this run would lose. */
  private sending = 0;
  /** Steps that have ended while the host was held. A failover may yet void them. */
  private readonly unannounced: string[];
  private areLabelsDue = false;

  constructor(
    private readonly orders: HostOrders,
    public state: HostState,
    public isHeld: boolean,
  ) {
    const open = new Set(orders.openSteps);
    this.unannounced = state.jobs.import.filter((job) => open.has(job.name) && isSettled(job)).map(({ name }) => name);
    this.dispatch({ type: 'start' });
    this.keepLabels().catch(unlessCancelled);
  }

  get isQuiet(): boolean {
    return this.sending === 0;
  }

  /** A host that has asked for packages stays for the answer. */
  get isFinished(): boolean {
    return this.unannounced.length === 0 && isFinished(this.state) && this.state.trade?.stage !== 'asking';
  }

  get openSteps(): string[] {
    return [...this.unannounced, ...this.steps().map(({ name }) => name)];
  }

  get releasedSteps(): Step[] {
    return this.steps().flatMap(({ name, generation, held }) => (held ? [] : [{ name, generation }]));
  }

  /** Starts no more jobs, and returns those that are out. */
  async hold(): Promise<HandedOutJob[]> {
    this.isHeld = true;
    this.state = { ...this.state, paused: true };
    await condition(() => this.isQuiet);
    return this.jobsIn('running').map((job) => ({ ...job, host: this.state.host }));
  }

  continueWith(orders: HostOrders): void {
    // The rebalance workflow forgets all asks in a hold, and only then.
    const { slots, paused, awaitsSchema, trade } = withOrders(this.state, orders);
    const settings = { slots, paused, awaitsSchema, ...(this.isHeld && { trade }) };
    this.isHeld = false;
    this.dispatch({ type: 'set', settings });
  }

  dispatch(event: SchedulerEvent): void {
    const { state, actions } = schedule(this.state, event, this.orders.options);
    this.state = state;
    this.failures = this.jobsIn('failed');
    this.areLabelsDue = true;
    if (event.type === 'take' && event.packages.length > 0) this.tellRebalance(takenSignal, {});
    for (const action of actions) this.perform(action);
    if (this.isHeld) return;
    for (const name of this.unannounced.splice(0)) this.track(this.announce(name));
    setLabels({ state: this.failures.length > 0 ? 'blocked' : state.paused ? 'paused' : 'running' });
    setCurrentDetails(describeHost(state));
  }

  private perform(action: SchedulerAction): void {
    if (action.type === 'run') {
      this.run(action).catch(unlessCancelled);
    } else if (action.type === 'retryLater') {
      const { phase, name, generation } = action;
      sleep(action.delayMs, { summary: `Wait to retry the ${phase} of ${name}` })
        .then(() => this.dispatch({ type: 'retryDue', phase, name, generation }))
        .catch(unlessCancelled);
    } else if (action.type === 'announce') {
      this.unannounced.push(action.name);
    } else if (action.type === 'ask') {
      this.tellRebalance(askSignal, { weight: action.weight });
    } else if (action.type === 'given') {
      this.tellRebalance(givenSignal, { packages: action.packages });
    }
  }

  private tellRebalance<News extends Standing>(
    signal: SignalDefinition<[News]>,
    news: Omit<News, keyof Standing>,
  ): void {
    const standing = { host: this.state.host, heaviestWaiting: heaviestWaiting(this.state) };
    this.track(send(stageId(this.orders.copyId, 'rebalance'), signal, { ...news, ...standing } as News));
  }

  private async run({ phase, job, isLastTry, overlaps }: Extract<SchedulerAction, { type: 'run' }>): Promise<void> {
    const { copyId, planId, options } = this.orders;
    const { heartbeatMs, dropExisting, retries } = options;
    const { name, generation, failures = 0, redo } = job;
    const { host } = this.state;
    const request: JobRequest = { planId, name, phase, generation, failures, isLastTry, redo, overlaps, dropExisting };
    const summary = `${phase} ${name}${failures > 0 ? `, try ${failures + 1} of ${Math.max(retries, failures) + 1}` : ''}`;
    const ending = await activitiesAt({ taskQueue: hostQueue(copyId, host, phase), heartbeatMs, summary })
      .runJob(request)
      .catch(async (error: unknown): Promise<JobEnding> => {
        const cause = error instanceof ActivityFailure ? error.cause : undefined;
        if (!(cause instanceof ApplicationFailure)) throw error;
        if (cause.type === 'R3loadFailed') return cause.details?.[0] as JobEnding;
        await commDirActivities(heartbeatMs).recordRefusal(host, request, cause.message);
        return 'failed';
      });
    this.dispatch({ type: 'ended', phase, name, generation, ending });
  }

  private async announce(name: string): Promise<void> {
    const { copyId } = this.orders;
    const { table, generation = 0 } = findJob(this.state, 'import', name) ?? {};
    if (table === undefined || (await send(splitTableId(copyId, table), settledSignal, { name, generation }))) return;
    await send(copyId, unreachableSignal, table);
  }

  private async keepLabels(): Promise<void> {
    for (let last = 0; ; last = Date.now()) {
      await condition(() => this.areLabelsDue);
      if (Date.now() - last < LABELS.quickMs) await sleep(LABELS.gatherMs, { summary: 'Gather changes' });
      this.areLabelsDue = false;
      const phase = this.state.jobs.export.every(isSettled) ? 'import' : 'export';
      const packages = [...this.failures, ...this.jobsIn('running')].map(({ name }) => name);
      if (!this.orders.scope.only) setLabels({ phase, packages });
    }
  }

  private jobsIn(wanted: JobState): JobRef[] {
    return PHASES.flatMap((phase) =>
      this.state.jobs[phase]
        .filter(({ state }) => state === wanted)
        .map(({ name, generation }) => ({ phase, name, generation })),
    );
  }

  private steps(): Job[] {
    return this.state.jobs.import.filter((job) => job.table !== undefined && !isSettled(job));
  }

  private track(signal: Promise<unknown>): void {
    this.sending++;
    signal.catch(unlessCancelled).finally(() => this.sending--);
  }
}

function unlessCancelled(error: unknown): void {
  if (!isCancellation(error)) throw error;
}
