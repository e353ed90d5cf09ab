import { type CopyState, type HostState, isSettled, type SchemaOrViewsJob } from './jobs.js';
import type { Phase } from './plan.js';
import { donorsFor, heaviestWaiting, openTrade } from './rebalance.js';
import { type SchedulerAction, type SchedulerEvent, schedule } from './scheduler.js';

export interface SimulatedRun {
  name: string;
  phase: Phase;
  host: string;
  start: number;
  end: number;
  /** The run whose end let this one start. */
  after: SimulatedRun | undefined;
}

export interface Simulation {
  duration: number;
  /** In the order of their ends. */
  runs: SimulatedRun[];
}

/** How long a job takes from now on. */
export type Duration = (name: string, phase: Phase, host: string) => number;

/** Plays a copy from the given state on, with the scheduler that the workflows run. No job fails. */
export function simulate(state: CopyState, duration: Duration, rebalance: boolean): Simulation {
  const play = new Play(state, duration, rebalance);
  play.hostless(state.schema);
  play.tables();
  play.hostless(state.views);
  return { duration: play.last?.end ?? 0, runs: play.runs };
}

const RULES = { retries: 0, retryDelayMs: 0 };

class Play {
  readonly runs: SimulatedRun[] = [];
  last: SimulatedRun | undefined;
  private readonly hosts: Map<string, HostState>;
  private readonly weights: Map<string, number>;
  private readonly steps: Map<string, Set<string>[]>;
  private readonly homes = new Map<string, string>();
  /** The latest end first. */
  private readonly running: (SimulatedRun & { generation: number })[] = [];
  private readonly messages: (() => void)[] = [];

  constructor(
    state: CopyState,
    private readonly duration: Duration,
    rebalance: boolean,
  ) {
    const hosts = state.hosts.map((host) => openTrade({ ...host, paused: false }, rebalance && state.hosts.length > 1));
    this.hosts = new Map(hosts.map((host) => [host.host, host]));
    this.weights = new Map(hosts.map((host) => [host.host, Number.POSITIVE_INFINITY]));
    for (const { host, jobs } of hosts)
      for (const job of jobs.import) if (!isSettled(job)) this.homes.set(job.name, host);
    const open = (step: string[]): Set<string> => new Set(step.filter((name) => this.homes.has(name)));
    this.steps = new Map(state.splitTables.map(({ table, steps }) => [table, steps.map(open)]));
  }

  hostless(hostless: SchemaOrViewsJob | undefined): void {
    if (!hostless || isSettled(hostless.job)) return;
    this.finish(
      this.begin(hostless.job.name, 'import', hostless.host ?? this.last?.host ?? [...this.hosts.keys()][0] ?? ''),
    );
  }

  tables(): void {
    for (const table of this.steps.keys()) this.messages.push(() => this.release(table));
    for (const host of this.hosts.keys()) this.send(host, { type: 'start' });
    for (;;) {
      while (this.messages.length > 0) this.messages.shift()?.();
      const run = this.running.pop();
      if (!run) return;
      this.finish(run);
      this.send(run.host, { type: 'ended', ending: 'done', ...run });
    }
  }

  private begin(name: string, phase: Phase, host: string): SimulatedRun {
    const start = this.last?.end ?? 0;
    return { name, phase, host, start, end: start + this.duration(name, phase, host), after: this.last };
  }

  private finish(run: SimulatedRun): void {
    this.runs.push(run);
    this.last = run;
  }

  private send(host: string, event: SchedulerEvent): SchedulerAction[] {
    const { state, actions } = schedule(this.stateOf(host), event, RULES);
    this.hosts.set(host, state);
    for (const action of actions) this.perform(host, action);
    return actions;
  }

  private perform(host: string, action: SchedulerAction): void {
    if (action.type === 'run') {
      const run = { ...this.begin(action.job.name, action.phase, host), generation: action.job.generation };
      const exporting = action.overlaps === undefined ? undefined : this.running.find(({ name }) => name === run.name);
      run.end = Math.max(run.end, exporting?.end ?? 0);
      this.running.splice(this.running.findLastIndex(({ end }) => end > run.end) + 1, 0, run);
    } else if (action.type === 'retryLater') {
      this.messages.push(() => this.send(host, { ...action, type: 'retryDue' }));
    } else if (action.type === 'announce') {
      const [step] = this.steps.get(action.table) ?? [];
      if (step?.delete(action.name) && step.size === 0) this.messages.push(() => this.release(action.table));
    } else if (action.type === 'ask') {
      this.messages.push(() => this.trade(host, action.weight));
    }
  }

  private release(table: string): void {
    const steps = this.steps.get(table) ?? [];
    while (steps[0]?.size === 0) steps.shift();
    const names = [...(steps[0] ?? [])];
    // Nothing is done again in a simulation, so no release is outdated.
    const released = names.map((name) => ({ name, generation: Number.POSITIVE_INFINITY }));
    for (const host of new Set(names.map((name) => this.homes.get(name) ?? '')))
      this.send(host, { type: 'release', steps: released });
  }

  private trade(taker: string, weight: number): void {
    this.weights.set(taker, weight);
    for (const donor of donorsFor(this.weights, taker, weight)) {
      const actions = this.send(donor, { type: 'give', weight, hosts: this.hosts.size });
      const packages = actions.flatMap((action) => (action.type === 'given' ? action.packages : []));
      this.weights.set(donor, heaviestWaiting(this.stateOf(donor)));
      if (packages.length === 0) continue;
      this.send(taker, { type: 'take', packages });
      this.weights.set(taker, heaviestWaiting(this.stateOf(taker)));
      return;
    }
    this.send(taker, { type: 'take', packages: [] });
  }

  private stateOf(host: string): HostState {
    const state = this.hosts.get(host);
    if (!state) throw new RangeError(`The copy has no host ${host}.`);
    return state;
  }
}
