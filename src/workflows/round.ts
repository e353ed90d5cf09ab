import {
  ChildWorkflowCancellationType,
  ChildWorkflowFailure,
  type ChildWorkflowHandle,
  rootCause,
  startChild,
  TerminatedFailure,
  type Workflow,
} from '@temporalio/workflow';
import type { CommDirActivities, OpenedCopy, RunOptions } from '../activities/types.js';
import { type CopyState, isFinished, isSettled } from '../planning/jobs.js';
import { commDirActivities } from './activity-options.js';
import { type CopyRun, childId, hostId, splitTableId } from './addresses.js';
import { Crew, type Member } from './crew.js';
import { host } from './host.js';
import type { Offer } from './messages.js';
import { sharesOnHosts } from './shares.js';
import { hostAsSolo, schema, soloAsHost, views } from './solo.js';
import { splitTable } from './split-table.js';
import { verify } from './verify.js';

/** `recalled`: the children have handed their state back, and the copy goes on in a new run. */
export type Stage = 'new' | 'tables' | 'views' | 'verify' | 'verified' | 'recalled';

type Step = () => Promise<void>;

/** The children of one run of the copy workflow, and the stage that they have reached. */
export class Round {
  stage: Stage = 'new';
  hosts: Member[] = [];
  /** In `phases` mode, the hosts whose import has offered to do the first and the last steps. */
  readonly offers: Partial<Record<Offer['task'], string>> = {};
  /** Set when someone ends a child in the Web UI. Its state is lost, and must be read from commDir again. */
  hasLostChild = false;
  /** What the verification found. */
  problems: string[] = [];
  readonly commDir: CommDirActivities;
  readonly crew: Crew;
  private schema: Member | undefined;
  private views!: Member;
  private areImportsOpen = false;
  private lastToFinish: string | undefined;
  private children = 0;

  constructor(
    readonly parent: CopyRun,
    readonly options: RunOptions,
    readonly opened: OpenedCopy,
  ) {
    this.commDir = commDirActivities(options.heartbeatMs);
    this.crew = new Crew(options, this.commDir);
    this.state = opened.state;
  }

  get members(): Member[] {
    return [...(this.schema ? [this.schema] : []), ...this.hosts, this.views];
  }

  /** Exact only while no child runs. */
  get state(): CopyState {
    return {
      schema: this.schema && hostAsSolo(this.schema.state),
      hosts: this.hosts.map(({ state }) => state),
      splitTables: this.opened.state.splitTables,
      views: hostAsSolo(this.views.state),
    };
  }

  set state(state: CopyState) {
    const paused = state.hosts.some((member) => member.paused);
    this.schema = state.schema && { state: soloAsHost(state.schema, paused) };
    this.hosts = state.hosts.map((hostState) => ({ state: hostState }));
    this.views = { state: soloAsHost(state.views, paused) };
  }

  async recall(): Promise<void> {
    await this.crew.recall(this.members);
    if (this.stage !== 'new') this.stage = 'recalled';
  }

  /** What can be done now, if anything. A step starts children, and does not wait for their end. */
  nextStep(): Step | undefined {
    if (this.stage === 'new') return () => this.startTables();
    if (this.schema && !this.areImportsOpen) {
      if (this.schema.child) return undefined;
      return isFinished(this.schema.state) ? () => this.openImports() : this.soloStep(this.schema, 'schema');
    }
    if (this.children > 0) return undefined;
    if (!isFinished(this.views.state)) return this.soloStep(this.views, 'views');
    if (this.stage === 'verify' || this.options.verify === 'off') return async () => this.enter('verified');
    return this.hostFor('views') === undefined ? undefined : () => this.startVerification();
  }

  private enter(stage: Stage): void {
    this.stage = stage;
  }

  private hostFor(task: Offer['task']): string | undefined {
    if (this.options.mode === 'phases') return this.offers[task];
    return this.lastToFinish ?? this.hosts[0]?.state.host;
  }

  private soloStep(member: Member, task: Offer['task']): Step | undefined {
    const chosen = member.state.host || this.hostFor(task);
    const { name } = hostAsSolo(member.state).job;
    if (chosen === undefined) return undefined;
    return () => {
      if (task === 'views') this.enter('views');
      member.state = { ...member.state, host: chosen };
      return this.startMember(
        member,
        { schema, views }[task],
        childId(this.parent, `package/${name}`),
        `Import of ${name}`,
      );
    };
  }

  private async startTables(): Promise<void> {
    const { parent } = this;
    const { hosts, splitTables } = this.state;
    this.enter('tables');
    this.areImportsOpen = !this.schema || isFinished(this.schema.state);
    for (const member of this.hosts) member.state = { ...member.state, awaitsSchema: !this.areImportsOpen };
    const busy = this.hosts.filter(({ state }) => !isFinished(state));
    await Promise.all(
      busy.map((member) =>
        this.startMember(member, host, hostId(parent, member.state.host), `Export and import on ${member.state.host}`),
      ),
    );

    const open = new Map(
      hosts.flatMap((state) => state.jobs.import.filter((job) => !isSettled(job)).map((job) => [job.name, state.host])),
    );
    await Promise.all(
      splitTables.map(async ({ table, steps: allSteps }) => {
        const steps = allSteps
          .map((step) => step.filter((name) => open.has(name)).map((name) => ({ name, host: open.get(name) ?? '' })))
          .filter((step) => step.length > 0);
        if (steps.length === 0) return;
        this.watch(
          (await start(splitTable, { parent, steps }, splitTableId(parent, table), `Split table ${table}`)).result(),
        );
      }),
    );
  }

  private async openImports(): Promise<void> {
    this.areImportsOpen = true;
    await Promise.all(this.hosts.map((member) => this.crew.order(member, { type: 'schemaSettled' })));
  }

  private async startMember(member: Member, workflow: typeof host, id: string, summary: string): Promise<void> {
    const input = { parent: this.parent, planId: this.opened.planId, options: this.options, state: member.state };
    const child = await start(workflow, input, id, summary);
    member.child = child;
    const takeState = (state: Member['state']): void => {
      member.state = state;
      this.lastToFinish = state.host;
    };
    this.watch(child.result().then(takeState), () => {
      member.child = undefined;
    });
  }

  private async startVerification(): Promise<void> {
    const { parent, options, opened } = this;
    const { copyId } = parent;
    this.enter('verify');
    // An import that runs apart from the export may have no source any more, and no other host may still be there.
    const isApart = options.mode === 'phases';
    const hosts = this.state.hosts.filter((state) => !isApart || state.host === this.offers.views);
    const shares = opened.canMeasure
      ? [...(isApart ? [] : sharesOnHosts(copyId, hosts, 'source')), ...sharesOnHosts(copyId, hosts, 'target')]
      : [];
    const input = {
      heartbeatMs: options.heartbeatMs,
      checksums: options.verify === 'checksums',
      shares,
      scope: 'unskipped',
    } as const;
    const child = await start(verify, input, childId(parent, 'verify'), 'Verification');
    const takeProblems = (problems: string[]): void => {
      this.problems = problems;
    };
    this.watch(
      child
        .result()
        .then(({ problems }) => problems, whyNotVerified)
        .then(takeProblems),
    );
  }

  private watch(result: Promise<unknown>, onEnd?: () => void): void {
    this.children++;
    result
      .catch(() => {
        this.hasLostChild = true;
      })
      .finally(() => {
        this.children--;
        onEnd?.();
      });
  }
}

function whyNotVerified(error: unknown): string[] {
  if (!(error instanceof ChildWorkflowFailure) || error.cause instanceof TerminatedFailure) throw error;
  return [`The verification could not be run: ${rootCause(error)}`];
}

function start<Input, Result>(
  workflow: (input: Input) => Promise<Result>,
  input: Input,
  workflowId: string,
  staticSummary: string,
): Promise<ChildWorkflowHandle<(input: Input) => Promise<Result>>> {
  const cancellationType = ChildWorkflowCancellationType.ABANDON;
  return startChild<Workflow>(workflow, { args: [input], workflowId, staticSummary, cancellationType });
}
