import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import {
  ApplicationFailure,
  type Client,
  WithStartWorkflowOperation,
  type Workflow,
  WorkflowFailedError,
  WorkflowNotFoundError,
  type WorkflowOptions,
} from '@temporalio/client';
import type { CommDir } from '../commdir/commdir.js';
import type { MonitorFiles } from '../host/monitor-files.js';
import type { Answer, Command } from '../planning/commands.js';
import { PHASES } from '../planning/plan.js';
import type { CopyResult, RunOptions, VerificationSummary } from '../planning/run.js';
import { UsageError, UserError } from '../system/errors.js';
import { lockHolder } from '../system/lock.js';
import { unlessAborted, waitFor } from '../system/wait.js';
import { hostQueue } from '../workflows/addresses.js';
import type { CopyInput } from '../workflows/copy.js';
import { commandUpdate, type Offer, offerSignal } from '../workflows/messages.js';
import type { prepare } from '../workflows/prepare.js';
import { attributesOf } from '../workflows/search-attributes.js';
import { sharesOf } from '../workflows/shares.js';
import type { MeasureInput, measure, verify } from '../workflows/verify.js';
import { provideSearchAttributes } from './search-attributes.js';

export interface WorkflowSighting {
  state: 'running' | 'completed' | 'failed' | 'terminated';
  runId: string;
  onlySteers: boolean;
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

/** Starts the copy workflow, looks at it and steers it. */
export class CopyClient {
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
    const states = {
      RUNNING: 'running',
      CONTINUED_AS_NEW: 'running',
      COMPLETED: 'completed',
      FAILED: 'failed',
    } as const;
    const state = states[description.status.name as keyof typeof states] ?? 'terminated';
    const { runId, memo } = description;
    const own = state === 'completed' ? await this.client.workflow.getHandle(this.copyId, runId).result() : undefined;
    return { state, runId, onlySteers: memo?.task === 'steer', result: own ?? memo?.result };
  }

  /**
   * Attaches to the running workflow, or starts one from commDir. A workflow with other options is replaced, which
   * loses nothing: its successor reads the journals and picks up the R3load processes that run.
   */
  async ensureRunning(options: RunOptions, first?: 'prepare'): Promise<void> {
    const isCancelled = (await this.commDir.result.read())?.state === 'cancelled';
    const isSame = !first && !isCancelled && isDeepStrictEqual(options, await this.commDir.runOptions.read());
    if (isSame && (await this.look())?.state === 'running') return;
    await this.commDir.withdrawResult();
    await this.commDir.runOptions.write(options);
    await this.client.workflow.start(
      'copy',
      await this.startOptions(
        { options, task: 'run', prepareQueue: first && this.prepareQueue },
        isSame ? 'USE_EXISTING' : 'TERMINATE_EXISTING',
      ),
    );
  }

  /** Makes a running workflow read commDir anew. */
  async restartIfRunning(): Promise<void> {
    if ((await this.look())?.state !== 'running') return;
    await this.client.workflow.start(
      'copy',
      await this.startOptions({ options: await this.runOptions(), task: 'run' }, 'TERMINATE_EXISTING'),
    );
  }

  async terminate(reason: string): Promise<void> {
    await this.client.workflow.getHandle(this.copyId).terminate(reason).catch(unlessNotFound);
  }

  /** Has a command carried out, whether the copy runs or not. A copy that was cancelled stays so. */
  async send(command: Command): Promise<Answer> {
    const { type, ...payload } = command;
    const options = await this.runOptions();
    const before = await this.look();
    const wasRunning = before?.state === 'running';
    // With no worker up, the workflow counts jobs as running that it has only handed out. The journals know better.
    const isServed = await this.isServed();
    const start = await this.startOptions({ options, task: 'steer' }, isServed ? 'USE_EXISTING' : 'TERMINATE_EXISTING');
    // A run that only steers takes the place of the one that ended the copy, and so has to tell how that was.
    const result = type === 'redo' && before?.result?.state !== 'cancelled' ? undefined : before?.result;
    const memo = { ...start.memo, ...(result && { result: { ...result, omitted: undefined } }) };
    const startWorkflowOperation = new WithStartWorkflowOperation('copy', { ...start, memo });
    const answer = await this.client.workflow.executeUpdateWithStart(commandUpdate(type), {
      args: [payload],
      startWorkflowOperation,
    });
    // The run that answered may be one that only steers, or one that is ending. Its end needs this process's worker.
    const isEnding = (now?: WorkflowSighting): boolean =>
      now?.state === 'running' && (now.onlySteers || type === 'cancel');
    await waitFor(async () => !isEnding(await this.look()), { timeoutMs: END_LIMIT_MS });
    const ending = (await this.look())?.result ?? (await this.commDir.result.read());
    const isCancelled = type === 'cancel' || ending?.state === 'cancelled';
    const hasNewWork = isServed && type === 'redo' && answer.done.length > 0;
    if (!isCancelled && ((wasRunning && !isServed) || hasNewWork)) await this.ensureRunning(options);
    return answer;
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
    return this.startOwn<typeof prepare>('prepare', `${this.copyId}/prepare`, 'Preparation', [input]);
  }

  startVerification(id: string, input: MeasureInput): Promise<OwnWorkflow<VerificationSummary>> {
    return this.startOwn<typeof verify>('verify', id, 'Verification on request', [{ ...input, scope: 'all' }]);
  }

  /** Measures the source's tables of one host there, in so many shares. */
  async measureSource(host: string, jobs: number, { heartbeatMs, verify }: RunOptions): Promise<void> {
    const shares = sharesOf('source', Array<string>(jobs).fill(hostQueue(this.copyId, host, 'export')), host);
    const [id, input] = [`${this.copyId}/measure/${host}`, { heartbeatMs, checksums: verify === 'checksums', shares }];
    await (await this.startOwn<typeof measure>('measure', id, `Measure the source on ${host}`, [input])).resultUnless();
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

  private async startOwn<W extends (input: never) => Promise<unknown>>(
    type: string,
    id: string,
    staticSummary: string,
    args: Parameters<W>,
  ): Promise<OwnWorkflow<Awaited<ReturnType<W>>>> {
    const options = { workflowId: id, taskQueue: this.copyId, args: args as unknown[], staticSummary };
    const handle = await this.client.workflow.start<Workflow>(type, {
      ...options,
      workflowIdConflictPolicy: 'TERMINATE_EXISTING',
    });
    const resultUnless = async (signal = new AbortController().signal): Promise<Awaited<ReturnType<W>> | undefined> => {
      const result = await unlessAborted(handle.result().catch(rethrowForUser), signal);
      // It may have failed already, of the same interrupt.
      if (signal.aborted) await handle.terminate('Interrupted').catch(() => undefined);
      return result;
    };
    return { id, resultUnless };
  }

  private async isServed(): Promise<boolean> {
    const { all } = await this.commDir.hostsOf((await this.commDir.requireJournal()).plan);
    const holders = all.flatMap((host) => PHASES.map((phase) => lockHolder(this.commDir.phaseLock(host, phase))));
    return (await Promise.all(holders)).some(Boolean);
  }

  private async runOptions(): Promise<RunOptions> {
    const options = await this.commDir.runOptions.read();
    if (options) return options;
    throw new UsageError(`${this.commDir.runOptions.path} is missing.`, 'run distmon start-copy, which writes it.');
  }

  private async startOptions(
    input: Omit<CopyInput, 'copyId'>,
    conflict: 'USE_EXISTING' | 'TERMINATE_EXISTING',
  ): Promise<WorkflowOptions & { args: [CopyInput]; workflowIdConflictPolicy: typeof conflict }> {
    const { copyId } = this;
    const staticSummary = input.task === 'steer' ? 'A command to a copy at rest' : 'Database copy';
    return {
      workflowId: copyId,
      taskQueue: copyId,
      args: [{ copyId, ...input }],
      workflowIdConflictPolicy: conflict,
      staticSummary,
      memo: { task: input.task },
      typedSearchAttributes: (await provideSearchAttributes(this.client)) ? attributesOf({ copy: copyId }) : undefined,
    };
  }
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
