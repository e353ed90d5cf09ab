import {
  ApplicationFailure,
  allHandlersFinished,
  CancellationScope,
  condition,
  continueAsNew,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Progress } from '../activities/types.js';
import type { CopyResult, RunOptions } from '../planning/run.js';
import { commDirActivities, serverActivities } from './activity-options.js';
import { Children, cancelWorkflow } from './children.js';
import { CommandQueue } from './command-queue.js';
import { cancelCopy, carryOut } from './commands.js';
import { CopyView } from './copy-view.js';
import { stageId } from './ids.js';
import { startLabelled, withEndState } from './labels.js';
import { type Offer, offerSignal, restartSignal, unreachableSignal } from './messages.js';
import { prepare } from './prepare.js';
import type { Copy, CopyWorkflowState } from './stages.js';
import { continueAll, continueTables, nextStep, noteEnd, readState, reload } from './stages.js';

export interface CopyInput {
  copyId: string;
  options: RunOptions;
  /** If set, the copy begins with the preparation, on this task queue. */
  prepareQueue?: string | undefined;
  /** From the run before this one, whose children go on. */
  carried?: { state: CopyWorkflowState; children: string[]; progress: Progress | undefined } | undefined;
}

/** Prepares, loads all tables, imports SAPVIEW and verifies. It is the operator's one address for commands and queries. */
export async function copy(input: CopyInput): Promise<CopyResult> {
  const { cancelRequested } = CancellationScope.current();
  // A cancel has R3load processes to stop, so it takes its turn like any command.
  return withEndState(() => CancellationScope.nonCancellable(() => runCopy(input, cancelRequested)));
}

async function runCopy(
  { copyId, options, prepareQueue, carried }: CopyInput,
  cancelRequested: Promise<never>,
): Promise<CopyResult> {
  const view = new CopyView(options.heartbeatMs, carried?.progress);
  const commands = new CommandQueue((lines) => view.note(lines));
  cancelRequested.catch(() => commands.add('cancel', undefined));
  const news = listen();

  if (prepareQueue !== undefined) await prepareFirst({ copyId, options, prepareQueue }, commands, cancelRequested);
  const state = carried?.state ?? (await readState(copyId, options));
  const copy: Copy = { state, children: new Children(options.heartbeatMs, (id) => noteEnd(state, id)) };
  for (const id of carried?.children ?? []) copy.children.adopt(id);
  if (!carried) await continueAll(copy, 'all');
  view.follow(copy);

  const isOver = (): boolean =>
    state.result?.state === 'complete' || (workflowInfo().continueAsNewSuggested && !copy.verification);
  for (;;) {
    await condition(
      () =>
        commands.hasNext || hasNews(copy, news) || nextStep(copy) !== undefined || (isOver() && allHandlersFinished()),
    );
    const request = commands.next();
    if (request?.command.type === 'cancel') {
      request.reply(await cancelCopy(copy));
      await view.refresh();
      return endAsCancelled(commands, options, cancelRequested);
    }
    if (request) request.reply(await carryOut(copy, request.command));
    else if (hasNews(copy, news)) await takeNews(copy, news);
    else if (nextStep(copy)) await nextStep(copy)?.();
    else if (state.result?.state === 'complete') return state.result;
    else
      return continueAsNew<(input: CopyInput) => Promise<CopyResult>>({
        copyId,
        options: state.options,
        carried: { state, children: copy.children.ids, progress: view.progress },
      });
    if (state.result) await view.refresh();
    else view.show();
  }
}

/** What has come in beside commands. */
interface News {
  restart?: RunOptions | undefined;
  offers: Offer[];
  unreachable: (string | undefined)[];
}

function listen(): News {
  const news: News = { offers: [], unreachable: [] };
  setHandler(restartSignal, (options) => {
    if (typeof options?.heartbeatMs === 'number') news.restart = options;
  });
  setHandler(offerSignal, (offer) => void news.offers.push(offer));
  setHandler(unreachableSignal, (table) => void news.unreachable.push(table));
  return news;
}

function hasNews({ children }: Copy, { restart, offers, unreachable }: News): boolean {
  return children.hasLostOne || restart !== undefined || offers.length + unreachable.length > 0;
}

async function takeNews(copy: Copy, news: News): Promise<void> {
  const { state, children } = copy;
  const { restart } = news;
  const tables = news.unreachable.splice(0);
  if (restart || children.hasLostOne || tables.some((table) => !table)) {
    [news.restart, children.hasLostOne] = [undefined, false];
    state.options = restart ?? state.options;
    await reload(copy);
  } else if (tables.length > 0) {
    await continueTables(copy, await commDirActivities(state.options.heartbeatMs).readOpenWork(), tables);
  }
  for (const offer of news.offers.splice(0)) {
    if (state.work.hosts.some(({ host }) => host === offer?.host)) state.offers[offer.task] = offer.host;
  }
}

async function prepareFirst(
  { copyId, options, prepareQueue }: CopyInput & { prepareQueue: string },
  commands: CommandQueue,
  cancelRequested: Promise<never>,
): Promise<void> {
  const input = { taskQueue: prepareQueue, heartbeatMs: options.heartbeatMs };
  const child = await startLabelled(prepare, input, {
    id: stageId(copyId, 'prepare'),
    summary: 'Preparation',
    phase: 'prepare',
  });
  if (!child) throw ApplicationFailure.nonRetryable('Another preparation of this copy is running.', 'UsageError');
  commands.refuseAll('The copy is still being prepared. To stop that, press Ctrl-C where it runs.');
  await Promise.race([
    child.result(),
    cancelRequested.catch((error: unknown) => cancelWorkflow(child.workflowId).then(() => Promise.reject(error))),
  ]);
  commands.refuseAll(undefined);
}

async function endAsCancelled(
  commands: CommandQueue,
  { heartbeatMs }: RunOptions,
  cancelRequested: Promise<never>,
): Promise<never> {
  commands.refuseAll('The copy is cancelled. Start it again first.');
  await serverActivities(heartbeatMs, 'End as cancelled').requestOwnCancellation();
  await cancelRequested.catch(() => condition(allHandlersFinished));
  return cancelRequested;
}
