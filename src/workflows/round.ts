import { ChildWorkflowFailure, rootCause, TerminatedFailure, workflowInfo } from '@temporalio/workflow';
import type { CommDirActivities } from '../activities/types.js';
import { type CopyState, isFinished, isSettled } from '../planning/jobs.js';
import { openTrade } from '../planning/rebalance.js';
import type { OpenedCopy, RunOptions, VerificationSummary } from '../planning/run.js';
import { commDirActivities } from './activity-options.js';
import { type CopyRun, childId, hostId, splitTableId } from './addresses.js';
import { Broker } from './broker.js';
import { type ChildName, startNamed } from './children.js';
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

const MAX_EVENTS_PER_RUN = 4000;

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
  verifiedAt: string | undefined;
  readonly commDir: CommDirActivities;
  readonly crew: Crew;
  private readonly broker: Broker;
  private eventsAtStart = Number.POSITIVE_INFINITY;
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
    this.broker = new Broker(this.crew, this.commDir);
    this.state = opened.state;
  }

  get members(): Member[] {
    return [...(this.schema ? [this.schema] : []), ...this.hosts, this.views];
  }

  /** Trades and reports lengthen the history. Starting a thousand split tables does too, but would again in a new run. */
  get isLong(): boolean {
    const isBusy = this.stage === 'tables' && this.children > 0;
    return isBusy && workflowInfo().historyLength - this.eventsAtStart > MAX_EVENTS_PER_RUN;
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
    if (this.broker.hasWork) return () => this.broker.trade(this.hosts);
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
      const id = childId(this.parent, `package/${name}`);
      return this.startMember(member, { schema, views }[task], {
        id,
        summary: `Import of ${name}`,
        phase: 'import',
        packages: [name],
      });
    };
  }

  private async startTables(): Promise<void> {
    const { parent } = this;
    const { hosts, splitTables } = this.state;
    this.enter('tables');
    this.areImportsOpen = !this.schema || isFinished(this.schema.state);
    const busy = this.hosts.filter(({ state }) => !isFinished(state));
    const trades = Boolean(this.options.rebalance) && busy.length > 1;
    for (const member of this.hosts)
      member.state = openTrade({ ...member.state, awaitsSchema: !this.areImportsOpen }, trades);
    await Promise.all(
      busy.map((member) =>
        this.startMember(member, host, {
          id: hostId(parent, member.state.host),
          summary: `Export and import on ${member.state.host}`,
          phase: 'export',
        }),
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
        const name: ChildName = {
          id: splitTableId(parent, table),
          summary: `Split table ${table}`,
          phase: 'import',
          packages: [table],
        };
        this.watch((await startNamed(splitTable, { parent, steps }, name)).result());
      }),
    );
    this.eventsAtStart = workflowInfo().historyLength;
  }

  private async openImports(): Promise<void> {
    this.areImportsOpen = true;
    await Promise.all(this.hosts.map((member) => this.crew.order(member, { type: 'schemaSettled' })));
  }

  private async startMember(member: Member, workflow: typeof host, name: ChildName): Promise<void> {
    const input = { parent: this.parent, planId: this.opened.planId, options: this.options, state: member.state };
    const child = await startNamed(workflow, input, { ...name, host: member.state.host });
    member.child = child;
    const takeState = (state: Member['state']): void => {
      member.state = state;
      this.lastToFinish = state.host;
    };
    this.watch(child.result().then(takeState), () => {
      member.child = undefined;
      member.tally = undefined;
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
    const child = await startNamed(verify, input, {
      id: childId(parent, 'verify'),
      summary: 'Verification',
      phase: 'verify',
    });
    const take = ({ problems, at }: Pick<VerificationSummary, 'problems' | 'at'>): void => {
      this.problems = problems;
      this.verifiedAt = at;
    };
    this.watch(child.result().catch(whyNotVerified).then(take));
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

function whyNotVerified(error: unknown): { problems: string[] } {
  if (!(error instanceof ChildWorkflowFailure) || error.cause instanceof TerminatedFailure) throw error;
  return { problems: [`The verification could not be run: ${rootCause(error)}`] };
}
