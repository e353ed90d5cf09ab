import {
  ChildWorkflowCancellationType,
  ChildWorkflowFailure,
  rootCause,
  TerminatedFailure,
} from '@temporalio/workflow';
import type { CommDirActivities, OpenedCopy, RunOptions, Side } from '../activities/types.js';
import { type CopyState, isFinished, isSettled } from '../planning/jobs.js';
import type { Phase } from '../planning/plan.js';
import { commDirActivities } from './activity-options.js';
import { hostId, hostQueue, splitTableId, verifyId, viewsId } from './addresses.js';
import { Crew, type Member } from './crew.js';
import { type ChildOptions, startChildAfterPredecessor } from './delivery.js';
import { host } from './host.js';
import { sharesOf } from './shares.js';
import { splitTable } from './split-table.js';
import { verify } from './verify.js';
import { views, viewsAsHost } from './views.js';

/** `recalled`: the children have handed their state back, and the copy goes on in a new run. */
export type Stage = 'new' | 'tables' | 'views' | 'verify' | 'verified' | 'recalled';

/** The children of one run of the copy workflow, and the stage that they have reached. */
export class Round {
  stage: Stage = 'new';
  hosts: Member[] = [];
  views!: Member;
  /** In `phases` mode, the host whose import has offered to do the last steps. */
  offeredHost: string | undefined;
  /** Set when someone ends a child in the Web UI. Its state is lost, and must be read from commDir again. */
  hasLostChild = false;
  /** What the verification found. */
  problems: string[] = [];
  readonly commDir: CommDirActivities;
  readonly crew: Crew;
  private lastToFinish: string | undefined;
  private children = 0;

  constructor(
    readonly copyId: string,
    readonly options: RunOptions,
    readonly opened: OpenedCopy,
  ) {
    this.commDir = commDirActivities(options.heartbeatMs);
    this.crew = new Crew(options, this.commDir);
    this.state = opened.state;
  }

  get members(): Member[] {
    return [...this.hosts, this.views];
  }

  /** Exact only while no child runs. */
  get state(): CopyState {
    const { host: viewsHost, jobs } = this.views.state;
    const job = jobs.import[0] ?? this.opened.state.views.job;
    const hosts = this.hosts.map(({ state }) => state);
    return { hosts, splitTables: this.opened.state.splitTables, views: { job, host: viewsHost || undefined } };
  }

  set state(state: CopyState) {
    const paused = state.hosts.some((member) => member.paused);
    this.hosts = state.hosts.map((hostState) => ({ state: hostState }));
    this.views = { state: viewsAsHost(state.views, paused) };
  }

  async recall(): Promise<void> {
    await this.crew.recall(this.members);
    if (this.stage !== 'new') this.stage = 'recalled';
  }

  canAdvance(): boolean {
    if (this.children > 0) return false;
    const needsHost =
      this.stage === 'tables' ? !isFinished(this.views.state) && !this.views.state.host : this.stage === 'views';
    return !needsHost || this.lastHost() !== undefined;
  }

  /** Starts the next stage's children, and does not wait for their end. */
  async advance(): Promise<void> {
    if (this.stage === 'new') {
      this.stage = 'tables';
      await this.startTables();
    } else if (this.stage === 'tables') {
      this.stage = 'views';
      if (isFinished(this.views.state)) return;
      this.views.state = { ...this.views.state, host: this.views.state.host || (this.lastHost() ?? '') };
      await this.startMember(this.views, views, viewsId(this.copyId), 'Import of SAPVIEW');
    } else if (this.stage === 'views' && this.options.verify !== 'off') {
      this.stage = 'verify';
      await this.startVerification();
    } else {
      this.stage = 'verified';
    }
  }

  private lastHost(): string | undefined {
    if (this.options.mode === 'phases') return this.offeredHost;
    return this.lastToFinish ?? this.hosts[0]?.state.host;
  }

  private async startTables(): Promise<void> {
    const { copyId } = this;
    const { hosts, splitTables } = this.state;
    const open = new Map(
      hosts.flatMap(({ host: name, jobs }) =>
        jobs.import.filter((job) => !isSettled(job)).map((job) => [job.name, name]),
      ),
    );
    await Promise.all(
      this.hosts
        .filter(({ state }) => !isFinished(state))
        .map((member) => {
          const name = member.state.host;
          return this.startMember(member, host, hostId(copyId, name), `Export and import on ${name}`);
        }),
    );
    await Promise.all(
      splitTables.map(async ({ table, steps: allSteps }) => {
        const steps = allSteps
          .map((step) => step.filter((name) => open.has(name)).map((name) => ({ name, host: open.get(name) ?? '' })))
          .filter((step) => step.length > 0);
        if (steps.length === 0) return;
        const options = childOptions(splitTableId(copyId, table), `Split table ${table}`);
        this.watch((await startChildAfterPredecessor(splitTable, { copyId, steps }, options)).result());
      }),
    );
  }

  private async startMember(member: Member, workflow: typeof host, id: string, summary: string): Promise<void> {
    const input = { copyId: this.copyId, planId: this.opened.planId, options: this.options, state: member.state };
    const child = await startChildAfterPredecessor(workflow, input, childOptions(id, summary));
    member.child = child;
    const takeState = (state: Member['state']): void => {
      member.state = state;
      this.lastToFinish = state.host;
    };
    this.watch(
      child
        .result()
        .then(takeState)
        .finally(() => {
          member.child = undefined;
        }),
    );
  }

  private async startVerification(): Promise<void> {
    const { heartbeatMs, mode, verify: method } = this.options;
    const hosts = this.state.hosts.filter((state) => mode === 'hosts' || state.host === this.offeredHost);
    const on = (side: Side, phase: Phase): ReturnType<typeof sharesOf> => {
      const queues = hosts.flatMap(({ host: name, slots }) =>
        Array<string>(Math.max(slots[phase], 1)).fill(hostQueue(this.copyId, name, phase)),
      );
      return sharesOf(side, queues);
    };
    const shares = [...(mode === 'hosts' ? on('source', 'export') : []), ...on('target', 'import')];
    const child = await startChildAfterPredecessor(
      verify,
      {
        heartbeatMs,
        checksums: method === 'checksums',
        shares: this.opened.canMeasure ? shares : [],
        scope: 'unskipped',
      },
      childOptions(verifyId(this.copyId), 'Verification'),
    );
    const failedToRun = (error: unknown): string[] => {
      if (!(error instanceof ChildWorkflowFailure) || error.cause instanceof TerminatedFailure) throw error;
      return [`The verification could not be run: ${rootCause(error)}`];
    };
    this.watch(
      child
        .result()
        .then(({ problems }) => problems, failedToRun)
        .then((problems) => {
          this.problems = problems;
        }),
    );
  }

  private watch(result: Promise<unknown>): void {
    this.children++;
    result
      .catch(() => {
        this.hasLostChild = true;
      })
      .finally(() => this.children--);
  }
}

function childOptions(workflowId: string, staticSummary: string): ChildOptions {
  return { workflowId, staticSummary, cancellationType: ChildWorkflowCancellationType.ABANDON };
}
