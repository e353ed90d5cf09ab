import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import {
  ApplicationFailure,
  type Client,
  type Workflow,
  WorkflowExecutionAlreadyStartedError,
  WorkflowFailedError,
  type WorkflowHandle,
  WorkflowNotFoundError,
  WorkflowUpdateFailedError,
} from '@temporalio/client';
import type { CommDir } from '../commdir/commdir.js';
import type { MonitorFiles } from '../host/monitor-files.js';
import type { Answer, Command } from '../planning/commands.js';
import { PHASES } from '../planning/plan.js';
import { splitTablesOf } from '../planning/restore.js';
import type { CopyResult, RunOptions, VerificationSummary } from '../planning/run.js';
import { UsageError, UserError } from '../system/errors.js';
import { lockHolder } from '../system/lock.js';
import { VERSION } from '../system/version.js';
import { unlessAborted, waitFor } from '../system/wait.js';
import { type CommandInput, summaryOf } from '../workflows/commands.js';
import type { CopyInput } from '../workflows/copy.js';
import { failedPackageId, hostId, hostQueue, splitTableId, stageId, workflowQueue } from '../workflows/ids.js';
import { commandUpdate, failuresQuery, type Offer, offerSignal, restartSignal } from '../workflows/messages.js';
import { attributesOf, type KnownAttributes } from '../workflows/search-attributes.js';
import { sharesOf } from '../workflows/shares.js';
import type { MeasureInput } from '../workflows/verify.js';
import { onceAttributesAreKnown, provideSearchAttributes } from './search-attributes.js';

export interface WorkflowSighting {
  /** `outdated`: a run that release 0.1.0 has left open, and that no worker serves any more. */
  state: 'running' | 'outdated' | 'completed' | 'cancelled' | 'failed' | 'terminated';
  runId: string;
  /** How the copy has ended, if it has. commDir says so too, but another machine's files can be slow to show. */
  result?: CopyResult | undefined;
}

/** A workflow that only the command which started it serves. */
interface OwnWorkflow<Result> {
  id: string;
  /** Waits for the result. When the signal is aborted, it ends the workflow and gives nothing. */
  resultUnless(signal?: AbortSignal): Promise<Result | undefined>;
}

const PROCESS_TOKEN = randomUUID().slice(0, 8);
const END_LIMIT_MS = 30_000;
const STATES = {
  RUNNING: 'running',
  CONTINUED_AS_NEW: 'running',
  COMPLETED: 'completed',
  CANCELLED: 'cancelled',
  FAILED: 'failed',
} as const;

/** Starts the copy workflow, looks at it and steers it. */
export class CopyClient {
  private attributes: KnownAttributes | undefined;

  constructor(
    readonly client: Client,
    private readonly commDir: CommDir,
    readonly copyId: string,
  ) {}

  /** This process's own, so that the workflow of a preparation that was killed cannot run beside the next one. */
  get prepareQueue(): string {
    return `${this.copyId}/prepare/${PROCESS_TOKEN}`;
  }

  async look(): Promise<WorkflowSighting | undefined> {
    const description = await this.client.workflow.getHandle(this.copyId).describe().catch(unlessNotFound);
    if (!description) return undefined;
    const { runId, status, taskQueue } = description;
    const state = STATES[status.name as keyof typeof STATES] ?? 'terminated';
    if (taskQueue !== workflowQueue(this.copyId)) return state === 'running' ? { state: 'outdated', runId } : undefined;
    if (state === 'cancelled') return { state, runId, result: { state, problems: [] } };
    const result =
      state === 'completed' ? await this.client.workflow.getHandle(this.copyId, runId).result() : undefined;
    return { state, runId, result };
  }

  /**
   * Attaches to the running workflow, or starts one from commDir. One that has other options, or whose verification
   * has failed, is told to go on from commDir.
   */
  async ensureRunning(options: RunOptions, first?: 'prepare'): Promise<void> {
    const [result, recorded] = [await this.commDir.result.read(), await this.commDir.runOptions.read()];
    const found = (await this.look())?.state;
    const goesOn = found === 'running' && !first && result?.state !== 'cancelled';
    if (goesOn && !result && isDeepStrictEqual(options, recorded)) return;
    if (!goesOn && found !== undefined && found !== 'completed' && found !== 'cancelled')
      await this.terminate(reasonToEnd(found));
    await this.commDir.withdrawResult();
    await this.commDir.runOptions.write(options);
    const input: CopyInput = { copyId: this.copyId, options, prepareQueue: first && this.prepareQueue };
    // The run that was just seen may have ended since. The signal then starts the next.
    if (goesOn) await this.start('copy', this.copyId, 'Database copy', input, { restart: options });
    else await this.start('copy', this.copyId, 'Database copy', input, { conflict: 'USE_EXISTING' });
  }

  /** Closes the workflows that release 0.1.0 has left open, and goes on with the copy from commDir. */
  async takeOver(): Promise<void> {
    if ((await this.look())?.state !== 'outdated') return;
    const [options, result] = [await this.commDir.runOptions.read(), await this.commDir.result.read()];
    if (options && result?.state !== 'cancelled' && (await this.commDir.plan.stamp()))
      await this.ensureRunning(options);
    else await this.terminate(reasonToEnd('outdated'));
  }

  /** Makes a running workflow read commDir anew. */
  async restartIfRunning(): Promise<void> {
    await this.takeOver();
    await this.client.workflow
      .getHandle(this.copyId)
      .signal(restartSignal, await this.runOptions())
      .catch(unlessNotFound);
  }

  /** Ends the copy's workflow with all its children, which would otherwise go on by themselves. */
  async terminate(reason: string): Promise<void> {
    const found = await this.look();
    const end = (id: string, runId?: string): Promise<unknown> =>
      this.client.workflow.getHandle(id, runId).terminate(reason).catch(unlessNotFound);
    // By its run id, since another process may be doing the same and have started the successor already.
    if (found?.state === 'running' || found?.state === 'outdated') await end(this.copyId, found.runId);
    if (!found || found.state === 'outdated') return;
    const ids = await childIds(this.commDir, this.copyId);
    for (let start = 0; start < ids.length; start += 50)
      await Promise.all(ids.slice(start, start + 50).map((id) => end(id)));
  }

  /** Has a command carried out, whether the copy runs or not. A copy that was cancelled stays so. */
  async send(command: Command): Promise<Answer> {
    const { type, ...payload } = command;
    const options = await this.runOptions();
    await this.takeOver();
    const handle = this.client.workflow.getHandle(this.copyId);
    const answer = await handle.executeUpdate(commandUpdate(type), { args: [payload] }).catch(unlessEnded);
    if (!answer) return this.sendAtRest(command, options);
    // Its end needs this process's worker.
    if (type === 'cancel' && answer.done.length > 0)
      await waitFor(async () => (await this.look())?.state !== 'running', { timeoutMs: END_LIMIT_MS });
    return answer;
  }

  /** Whether the copy's workflow knows of these failures, and the latest of them have their own workflows. */
  async showsFailures(names: string[]): Promise<boolean> {
    const { workflow } = this.client;
    const known = new Set((await workflow.getHandle(this.copyId).query(failuresQuery)).map(({ name }) => name));
    const isRunning = async (name: string): Promise<boolean> =>
      (await workflow.getHandle(failedPackageId(this.copyId, name)).describe().catch(unlessNotFound))?.status.name ===
      'RUNNING';
    return (
      names.every((name) => known.has(name)) && (await Promise.all(names.slice(-10).map(isRunning))).every(Boolean)
    );
  }

  /** Has the commands carried out that edits of the state files and of `jobNum` stand for. */
  async applyEdits(phases: MonitorFiles[], say: (message: string) => void): Promise<void> {
    // Phase by phase, so that an edit of the import sees what the same edit of the export has already done.
    for (const files of phases) {
      for (const command of await files.readEdits()) {
        const { done, refused } = await this.send(command);
        for (const line of [...done, ...refused]) say(`After an edit of its files: ${line}`);
      }
    }
  }

  /** Starts a preparation by itself, in place of any copy that runs. This process has to serve its queue. */
  async startPreparation(options: RunOptions): Promise<OwnWorkflow<{ packages: number }>> {
    await this.terminate('The copy is prepared again.');
    await this.commDir.runOptions.write(options);
    const input = { taskQueue: this.prepareQueue, heartbeatMs: options.heartbeatMs };
    return this.startOwn('prepare', stageId(this.copyId, 'prepare'), 'Preparation', input);
  }

  startVerification(id: string, input: MeasureInput): Promise<OwnWorkflow<VerificationSummary>> {
    return this.startOwn('verify', id, 'Verification on request', { ...input, scope: 'all' });
  }

  /** Measures the source's tables of one host there, in so many shares. */
  async measureSource(host: string, jobs: number, { heartbeatMs, verify }: RunOptions): Promise<void> {
    const shares = sharesOf('source', Array<string>(jobs).fill(hostQueue(this.copyId, host, 'export')), host).map(
      (share) => ({ ...share, usesEarlyMeasures: true }),
    );
    const [id, input] = [`${this.copyId}/measure/${host}`, { heartbeatMs, checksums: verify === 'checksums', shares }];
    await (await this.startOwn('measure', id, `Measure the source on ${host}`, input)).resultUnless();
  }

  /** Sends a command and does not wait for its answer. */
  async signal({ type, ...payload }: Command): Promise<void> {
    await this.client.workflow.getHandle(this.copyId).signal(type, payload).catch(unlessNotFound);
  }

  async offer(offer: Offer): Promise<void> {
    await this.client.workflow.getHandle(this.copyId).signal(offerSignal, offer).catch(unlessNotFound);
  }

  /** Throws what made the workflow fail. */
  async throwFailure(): Promise<void> {
    await this.client.workflow.getHandle(this.copyId).result().catch(rethrowForUser);
  }

  /** The copy's own id keeps showing how the copy has ended, so this is a workflow of its own. */
  private async sendAtRest(command: Command, options: RunOptions): Promise<Answer> {
    const { copyId } = this;
    if ((await this.look())?.state === 'terminated') await this.terminate(reasonToEnd('terminated'));
    const input: CommandInput = { copyId, heartbeatMs: options.heartbeatMs, command };
    const start = (): Promise<WorkflowHandle | undefined> =>
      this.start('command', stageId(copyId, 'command'), summaryOf(command), input).catch(async (error: unknown) => {
        if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
        return undefined;
      });
    const answer: Answer = await (await waitFor(start, { intervalMs: 250 }))?.result().catch(rethrowForUser);
    const isCancelled = command.type === 'cancel' || (await this.commDir.result.read())?.state === 'cancelled';
    // A finished copy has work again. And a copy that someone has started meanwhile may have missed the command.
    if (command.type === 'redo' && answer.done.length > 0 && !isCancelled && (await this.isServed()))
      await this.ensureRunning(options);
    else if (!isCancelled) await this.restartIfRunning();
    return answer;
  }

  private async isServed(): Promise<boolean> {
    const { all } = await this.commDir.hostsOf((await this.commDir.requireJournal()).plan);
    const holders = all.flatMap((host) => PHASES.map((phase) => lockHolder(this.commDir.phaseLock(host, phase))));
    return (await Promise.all(holders)).some(Boolean);
  }

  private async startOwn<Result>(
    type: string,
    id: string,
    summary: string,
    input: unknown,
  ): Promise<OwnWorkflow<Result>> {
    const handle = await this.start(type, id, summary, input, { conflict: 'TERMINATE_EXISTING' });
    const resultUnless = async (signal = new AbortController().signal): Promise<Result | undefined> => {
      const result = await unlessAborted(handle.result().catch(findingsOrRethrow), signal);
      // It may have failed already, of the same interrupt.
      if (signal.aborted) await handle.terminate('Interrupted').catch(() => undefined);
      return result;
    };
    return { id, resultUnless };
  }

  private async runOptions(): Promise<RunOptions> {
    const options = await this.commDir.runOptions.read();
    if (options) return options;
    throw new UsageError(`${this.commDir.runOptions.path} is missing.`, 'run distmon start-copy, which writes it.');
  }

  private async start(
    type: string,
    workflowId: string,
    staticSummary: string,
    input: unknown,
    { conflict, restart }: { conflict?: 'USE_EXISTING' | 'TERMINATE_EXISTING'; restart?: RunOptions } = {},
  ): Promise<WorkflowHandle> {
    const { client, copyId } = this;
    this.attributes ??= await provideSearchAttributes(client);
    const typedSearchAttributes = attributesOf({ copy: copyId, state: 'running' }, this.attributes);
    const options = {
      workflowId,
      taskQueue: workflowQueue(copyId),
      args: [input],
      staticSummary,
      typedSearchAttributes,
    };
    return onceAttributesAreKnown<WorkflowHandle>(() =>
      restart
        ? client.workflow.signalWithStart<Workflow, [RunOptions]>(type, {
            ...options,
            signal: restartSignal,
            signalArgs: [restart],
          })
        : client.workflow.start<Workflow>(type, { ...options, workflowIdConflictPolicy: conflict }),
    );
  }
}

function reasonToEnd(state: WorkflowSighting['state']): string {
  return state === 'outdated'
    ? `distmon ${VERSION} takes this copy over, and goes on from commDir in a new run.`
    : 'The copy starts anew from commDir.';
}

/** Every id that a child of the copy may be running under. */
async function childIds(commDir: CommDir, copyId: string): Promise<string[]> {
  const stages = (['prepare', 'schema', 'rebalance', 'views', 'verify', 'follow'] as const).map((stage) =>
    stageId(copyId, stage),
  );
  const journal = await commDir.readJournal();
  if (!journal) return stages;
  const failed = new Set(journal.entries.filter(({ state }) => state === 'failed').map(({ name }) => name));
  return [
    ...stages,
    ...(await commDir.hostsOf(journal.plan)).all.map((host) => hostId(copyId, host)),
    ...splitTablesOf(journal.plan).map(({ table }) => splitTableId(copyId, table)),
    ...[...failed].map((name) => failedPackageId(copyId, name)),
  ];
}

/** A verification that has found differences fails, and has its summary in the failure. */
function findingsOrRethrow(error: unknown): unknown {
  const cause = error instanceof WorkflowFailedError ? error.cause : undefined;
  return cause instanceof ApplicationFailure && cause.type === 'VerificationFailed'
    ? cause.details?.[0]
    : rethrowForUser(error);
}

/** For an update to a workflow that is not there, or that ends before it has answered. */
function unlessEnded(error: unknown): undefined {
  const cause = error instanceof WorkflowUpdateFailedError ? error.cause : undefined;
  return cause instanceof ApplicationFailure && cause.type === 'AcceptedUpdateCompletedWorkflow'
    ? undefined
    : unlessNotFound(error);
}

/** Turns a workflow's failure back into the error that an activity threw for the user. */
function rethrowForUser(error: unknown): never {
  let cause = error instanceof WorkflowFailedError ? error.cause : undefined;
  if (!cause) throw error;
  while (cause.cause instanceof Error) cause = cause.cause;
  throw cause instanceof ApplicationFailure && cause.type === 'UsageError'
    ? new UsageError(cause.message)
    : new UserError(cause.message);
}

function unlessNotFound(error: unknown): undefined {
  if (error instanceof WorkflowNotFoundError) return undefined;
  throw error;
}
