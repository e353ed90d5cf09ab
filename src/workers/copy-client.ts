import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import {
  ApplicationFailure,
  type Client,
  WithStartWorkflowOperation,
  WorkflowFailedError,
  WorkflowNotFoundError,
  type WorkflowOptions,
} from '@temporalio/client';
import { withdrawResult } from '../activities/commdir.js';
import type { CopyResult, RunOptions } from '../activities/types.js';
import type { CommDir } from '../commdir/commdir.js';
import type { Answer, Command } from '../planning/commands.js';
import { PHASES } from '../planning/plan.js';
import { UsageError, UserError } from '../system/errors.js';
import { lockHolder } from '../system/lock.js';
import { waitFor } from '../system/wait.js';
import type { CopyInput } from '../workflows/copy.js';
import { commandUpdate, type Offer, offerSignal } from '../workflows/messages.js';
import { attributesOf } from '../workflows/search-attributes.js';
import { provideSearchAttributes } from './search-attributes.js';

export interface WorkflowSighting {
  state: 'running' | 'completed' | 'failed' | 'terminated';
  runId: string;
  onlySteers: boolean;
  /** How the copy has ended, if it has. commDir says so too, but another machine's files can be slow to show. */
  result?: CopyResult | undefined;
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
    await withdrawResult(this.commDir);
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

  private async isServed(): Promise<boolean> {
    const { all } = await this.commDir.hostsOf(await this.commDir.requirePlan());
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
export function rethrowForUser(error: unknown): never {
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
