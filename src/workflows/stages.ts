import { ApplicationFailure, ChildWorkflowFailure, condition, rootCause, sleep } from '@temporalio/workflow';
import { groupBy } from '../planning/collections.js';
import type {
  CommandEffect,
  CopyResult,
  HandedOutJob,
  OpenWork,
  RunOptions,
  VerificationSummary,
} from '../planning/run.js';
import { commDirActivities } from './activity-options.js';
import { type Children, cancelWorkflow, inBatches } from './children.js';
import { follow } from './follow.js';
import { host, schema, views } from './host.js';
import { hostId, splitTableId, stageId } from './ids.js';
import { type ChildName, startLabelled } from './labels.js';
import { continueSignal, type Offer, send } from './messages.js';
import { rebalance } from './rebalance.js';
import { sharesOnHosts } from './shares.js';
import { splitTable } from './split-table.js';
import { verify } from './verify.js';

type Task = Offer['task'];

/** All that the copy workflow knows. It is plain JSON, so that it survives continue-as-new. */
export interface CopyWorkflowState {
  copyId: string;
  options: RunOptions;
  work: OpenWork;
  /** That of the last command that changed jobs. */
  record?: string | undefined;
  /** Where export and import are started apart: the hosts whose import has offered to do the first and the last steps. */
  offers: Partial<Record<Task, string>>;
  /** SAPSCHEMA and SAPVIEW stay with the host that they were handed to, until the operator decides on them. */
  assigned: Partial<Record<Task, { host: string; generation: number } | undefined>>;
  lastToFinish?: string | undefined;
  /** Whether the hosts have been told that SAPSCHEMA is settled. */
  areImportsOpen?: boolean;
  verified?: Pick<VerificationSummary, 'problems' | 'at'> | undefined;
  result?: CopyResult | undefined;
}

export interface Copy {
  state: CopyWorkflowState;
  children: Children;
  /** Set while the verification runs. */
  verification?: { isCancelled?: boolean } | undefined;
}

/** The hosts whose jobs have changed in commDir, with SAPSCHEMA and SAPVIEW by name, and the split tables. */
type Changes = Pick<CommandEffect, 'changed' | 'changedTables'> | 'all';

const NO_CHANGES: Changes = { changed: [], changedTables: [] };
const NAMES: Record<Task, string> = { schema: 'SAPSCHEMA', views: 'SAPVIEW' };

export async function readState(copyId: string, options: RunOptions): Promise<CopyWorkflowState> {
  const work = await commDirActivities(options.heartbeatMs, 'Read what is left to do').readOpenWork();
  return { copyId, options, work, offers: {}, assigned: {} };
}

/** What the copy can do now, if anything. A step starts children, and does not wait for their end. */
export function nextStep(copy: Copy): (() => Promise<void>) | undefined {
  const { state, children } = copy;
  const { copyId, work } = state;
  const startOnly = (task: Task): (() => Promise<void>) | undefined =>
    state.assigned[task] || hostFor(state, task) === undefined ? undefined : () => continueOnly(copy, task, true);
  if (work.schema) return startOnly('schema');
  if (!state.areImportsOpen) return () => continueHosts(copy, NO_CHANGES);
  if (work.hosts.some(({ isOpen }) => isOpen)) return undefined;
  if (children.has(stageId(copyId, 'rebalance'))) return () => endRebalancing(copy);
  if (work.views) return startOnly('views');
  if (children.ids.length > 0 || copy.verification || state.result) return undefined;
  const hasFollowed = work.follow === 'begun' || work.follow === 'done';
  if (!state.verified && state.options.verify !== 'off' && !hasFollowed)
    return hostFor(state, 'views') === undefined ? undefined : () => startVerification(copy);
  const isSound = !state.verified?.problems.length;
  return isSound && work.follow && work.follow !== 'done' ? () => startFollowing(copy) : () => close(state);
}

export function isLoading({ schema, hosts, views }: OpenWork): boolean {
  return Boolean(schema ?? views) || hosts.some(({ isOpen }) => isOpen);
}

export function noteEnd(state: CopyWorkflowState, id: string): void {
  const { copyId, work } = state;
  for (const task of ['schema', 'views'] as const) if (id === stageId(copyId, task)) work[task] = undefined;
  if (id === stageId(copyId, 'follow')) work.follow = 'done';
  for (const each of work.hosts.filter(({ host }) => id === hostId(copyId, host))) {
    each.isOpen = false;
    state.lastToFinish = each.host;
  }
}

/** Keeps all children from handing out jobs and from moving packages. Returns the jobs that they have handed out. */
export async function holdAll({ state, children }: Copy): Promise<HandedOutJob[]> {
  // A package on its way from one host to another arrives first.
  const mover = stageId(state.copyId, 'rebalance');
  await children.hold([mover]);
  return children.hold(children.ids.filter((id) => id !== mover));
}

/** Has the whole copy go on from what commDir holds. */
export async function reload(copy: Copy): Promise<void> {
  await holdAll(copy);
  copy.state.record = undefined;
  await readAndContinue(copy, 'all');
}

/** Lets the children go on after a hold. Those whose jobs have changed read them anew. */
export async function readAndContinue(copy: Copy, changes: Changes): Promise<void> {
  const { state } = copy;
  if (changes === 'all' || changes.changed.length > 0) {
    await stopVerification(copy);
    [state.verified, state.result] = [undefined, undefined];
  }
  state.work = await commDirActivities(state.options.heartbeatMs, 'Read what is left to do').readOpenWork(state.record);
  await continueAll(copy, changes);
}

export async function continueAll(copy: Copy, changes: Changes): Promise<void> {
  const { state, children } = copy;
  const { copyId, work } = state;
  // The import that has offered may have ended long before the hosts are through again.
  if (work.hosts.some(({ isOpen }) => isOpen)) state.offers.views = undefined;
  const isGivenUp = (id: string): boolean =>
    id.startsWith(hostId(copyId, '')) && !work.hosts.some(({ host }) => id === hostId(copyId, host));
  await children.cancel(children.ids.filter(isGivenUp));
  await continueHosts(copy, changes);
  for (const task of ['schema', 'views'] as const) {
    const hasChanged = changes === 'all' || changes.changed.includes(NAMES[task]);
    const isDecided = changes === 'all' ? state.assigned[task]?.generation !== work[task]?.generation : hasChanged;
    if (isDecided) state.assigned[task] = undefined;
    if (children.has(stageId(copyId, task))) await continueOnly(copy, task, hasChanged);
  }
  await continueTables(copy, work, changes === 'all' ? undefined : changes.changedTables);
  // The steps have gone to their workflows, and need not be carried on.
  work.tables = [];
}

/** `only` are the tables to tell. One that has no open step any more hears that too. */
export async function continueTables({ state }: Copy, work: OpenWork, only?: (string | undefined)[]): Promise<void> {
  const { copyId } = state;
  const steps = new Map(work.tables.map((each) => [each.table, each.steps]));
  await inBatches(only ? only.flatMap((table) => table ?? []) : [...steps.keys()], async (table) => {
    const input = { copyId, planId: work.planId, steps: steps.get(table) ?? [] };
    const id = splitTableId(copyId, table);
    if (only && (await send(id, continueSignal, input))) return;
    if (input.steps.length === 0) return;
    const name = { id, summary: `Split table ${table}`, phase: 'import', packages: [table] } satisfies ChildName;
    if (!(await startLabelled(splitTable, input, name))) await send(id, continueSignal, input);
  });
}

async function continueHosts({ state, children }: Copy, changes: Changes): Promise<void> {
  const { copyId, options, work, record } = state;
  const hosts = work.hosts.filter((each) => each.isOpen || children.has(hostId(copyId, each.host)));
  const open = hosts.filter(({ isOpen }) => isOpen).map((each) => each.host);
  const mover = { id: stageId(copyId, 'rebalance'), summary: 'Moves packages to hosts that are ahead' };
  const rebalances = Boolean(options.rebalance) && open.length > 1;
  const awaitsSchema = work.schema !== undefined;
  // After SAPSCHEMA the hosts were not held, and the asks that they have sent still count.
  if (changes !== NO_CHANGES && (rebalances || children.has(mover.id))) {
    await children.ensure(
      rebalance,
      { copyId, heartbeatMs: options.heartbeatMs, hosts: rebalances ? open : [] },
      mover,
    );
  }
  state.areImportsOpen = !awaitsSchema;
  const steps = groupBy(
    work.tables.flatMap((table) => table.steps.flat()),
    (step) => step.host,
  );
  await Promise.all(
    hosts.map(({ host: name, slots }) => {
      const hasChanged = changes === 'all' || changes.changed.includes(name);
      const openSteps = (steps.get(name) ?? []).map((step) => step.name);
      const input = { copyId, planId: work.planId, options, scope: { host: name }, record, hasChanged, openSteps };
      const orders = { slots, paused: work.paused, awaitsSchema, rebalances };
      const label = {
        id: hostId(copyId, name),
        summary: `Export and import on ${name}`,
        host: name,
        phase: 'export',
      } as const;
      return children.ensure(host, { ...input, ...orders }, label);
    }),
  );
}

/** SAPSCHEMA or SAPVIEW. Before its turn, its workflow only keeps track of what the operator has decided. */
async function continueOnly({ state, children }: Copy, task: Task, hasChanged: boolean): Promise<void> {
  const { copyId, options, work, record } = state;
  const isItsTurn = task === 'schema' || (!work.schema && !work.hosts.some(({ isOpen }) => isOpen));
  const chosen = isItsTurn ? hostFor(state, task) : undefined;
  state.assigned[task] =
    chosen === undefined || !work[task] ? undefined : { host: chosen, generation: work[task].generation };
  const input = { copyId, planId: work.planId, options, scope: { host: chosen ?? '', only: task }, record, hasChanged };
  const orders = { openSteps: [], paused: work.paused, awaitsSchema: chosen === undefined, rebalances: false };
  const name = NAMES[task];
  const label = {
    id: stageId(copyId, task),
    summary: `Import of ${name}`,
    host: chosen,
    phase: 'import',
    packages: [name],
  } satisfies ChildName;
  await children.ensure({ schema, views }[task], { ...input, ...orders }, label);
}

function hostFor({ options, work, offers, assigned, lastToFinish }: CopyWorkflowState, task: Task): string | undefined {
  const candidates = options.mode === 'phases' ? [offers[task]] : [lastToFinish, work.hosts[0]?.host];
  const begun = work[task] && [work[task].host, assigned[task]?.host];
  return [...(begun ?? []), ...candidates].find((name) => work.hosts.some((each) => each.host === name));
}

/** Packages may have moved to a host just as it ended, so commDir has the last word on whether all are through. */
async function endRebalancing(copy: Copy): Promise<void> {
  await holdAll(copy);
  await readAndContinue(copy, { changed: [], changedTables: [] });
  const mover = stageId(copy.state.copyId, 'rebalance');
  if (!copy.state.work.hosts.some(({ isOpen }) => isOpen)) await condition(() => !copy.children.has(mover));
}

/** commDir hears of it first, so that no command which comes after this step has a package loaded again. */
async function startFollowing({ state, children }: Copy): Promise<void> {
  const {
    copyId,
    options: { heartbeatMs },
  } = state;
  await commDirActivities(heartbeatMs, 'Release the snapshot').beginFollowing();
  state.work.follow = 'begun';
  await children.ensure(
    follow,
    { copyId, heartbeatMs },
    { id: stageId(copyId, 'follow'), summary: 'Applies changes until the cut-over', phase: 'follow' },
  );
}

async function startVerification(copy: Copy): Promise<void> {
  const { state } = copy;
  const { copyId, options, work } = state;
  // An import that runs apart from the export may have no source any more, and no other host may still be there.
  const isApart = options.mode === 'phases';
  const hosts = work.hosts.filter((each) => !isApart || each.host === state.offers.views);
  const sides = isApart ? (['target'] as const) : (['source', 'target'] as const);
  const shares = work.canMeasure ? sides.flatMap((side) => sharesOnHosts(copyId, hosts, side)) : [];
  const input = {
    heartbeatMs: options.heartbeatMs,
    checksums: options.verify === 'checksums',
    shares: shares.map((share) => ({ ...share, usesEarlyMeasures: true })),
    scope: 'unskipped',
  } as const;
  const id = stageId(copyId, 'verify');
  const child = await startLabelled(verify, input, { id, summary: 'Verification', phase: 'verify' });
  // One that a terminated copy has left behind.
  if (!child) return cancelWorkflow(id).then(() => sleep('1s'));
  const verification = {} as NonNullable<Copy['verification']>;
  copy.verification = verification;
  const end = (verified: CopyWorkflowState['verified']): void => {
    state.verified = verification.isCancelled ? undefined : verified;
    copy.verification = undefined;
  };
  child.result().then(end, (error: unknown) => end(findingsIn(error)));
}

export async function stopVerification(copy: Copy): Promise<void> {
  if (!copy.verification) return;
  copy.verification.isCancelled = true;
  await cancelWorkflow(stageId(copy.state.copyId, 'verify'));
  await condition(() => !copy.verification);
}

/** Nothing, if the verification was ended from outside. It then starts again. */
function findingsIn(error: unknown): CopyWorkflowState['verified'] {
  const cause = error instanceof ChildWorkflowFailure ? error.cause : undefined;
  if (cause instanceof ApplicationFailure && cause.type === 'VerificationFailed')
    return cause.details?.[0] as VerificationSummary;
  const isFromOutside = !cause || cause.name === 'TerminatedFailure' || cause.name === 'CancelledFailure';
  return isFromOutside ? undefined : { problems: [`The verification could not be run: ${rootCause(error)}`] };
}

async function close(state: CopyWorkflowState): Promise<void> {
  const { problems = [], at = state.work.verifiedAt } = state.verified ?? {};
  state.result = await commDirActivities(state.options.heartbeatMs, 'Write the summary').closeCopy(problems, at);
  state.offers = {};
}
