import { groupBy } from '../../planning/collections.js';
import type { JournalEntry } from '../../planning/ledger.js';
import type { CopyResult, RunOptions } from '../../planning/run.js';
import { describeFailure, describeOutcome, describeVerification } from '../../status/messages.js';
import type { CopyStatus, FailureStatus } from '../../status/status.js';
import { UserError } from '../../system/errors.js';
import { pause, waitFor } from '../../system/wait.js';
import type { Connection } from '../../workers/connection.js';
import type { WorkflowSighting } from '../../workers/copy-client.js';
import { type OpenCopy, statusOf } from './call.js';

interface Waiting extends OpenCopy {
  connection: Connection;
  options: RunOptions;
  /** The failures of earlier runs that this command tries again. */
  retry: FailureStatus[];
  /** Whether this command was told to drop what stands in the way of a failed create. */
  dropExisting: boolean;
  /** Whether the command has done its part, although the copy has not ended. */
  isDone(status: CopyStatus): boolean;
  /** Called each time the workflow is seen to run. */
  onRunning?(status: CopyStatus, workflow: WorkflowSighting): void | Promise<void>;
}

const TICK_MS = 150;
const BUSY_TICK_MS = 500;
const CHECK_MS = 1500;
const SHOW_LIMIT_MS = 15_000;
/** Twice as long as an NFS client keeps a folder's names by default. */
const RESULT_LIMIT_MS = 120_000;

/**
 * Shows the copy's progress until it ends or the command's part is done, and returns the last status, or nothing if
 * interrupted. Progress comes from commDir, so it goes on through an outage of the server.
 */
export async function waitForCopy(waiting: Waiting): Promise<CopyStatus | undefined> {
  const { commDir, listener, retry } = waiting;
  const watcher = new WorkflowWatcher(waiting);
  const excused = new Set(retry.map(keyOf));
  const shown = new Set<string>();
  const look = async (): Promise<CopyStatus> =>
    statusOf(waiting, {
      isExcused: (entry) => entry.state === 'failed' && excused.has(keyOf(entry)),
      withEstimate: listener.progress?.isLive,
    });

  for (let due = 0; !listener.signal.aborted; ) {
    const status = await look();
    for (const failure of status.failures.filter((each) => !shown.has(keyOf(each)))) {
      listener.say(describeFailure(failure));
      shown.add(keyOf(failure));
    }
    for (const warning of status.warnings.filter((each) => !shown.has(each))) {
      listener.say(`Warning: ${warning}`);
      shown.add(warning);
    }
    listener.progress?.update(status);
    if (status.live?.stage === 'following' && !shown.has('following') && !waiting.isDone(status)) {
      const verified = status.verification ? describeVerification(status.verification) : [];
      listener.say(
        [
          ...verified,
          "The target follows the source's changes.",
          '  Next: stop the application, then run: distmon cutover',
        ].join('\n'),
      );
      shown.add('following');
    }
    const hasFailedVerification = status.state === 'failed' && !isBlocked(status);
    if (waiting.isDone(status)) return watcher.untilShown(status);
    if (hasFailedVerification && !shown.has(`${status.verification?.at}`)) {
      listener.say(describeOutcome(status).join('\n'));
      shown.add(`${status.verification?.at}`);
    }
    if (performance.now() >= due || hasResult(status)) {
      const { ledger } = (await commDir.readJournal()) ?? {};
      const unanswered = retry.filter(
        ({ phase, name, generation }) => ledger?.[phase].get(name)?.generation === generation,
      );
      if (await watcher.hasEnded(status, unanswered, look)) return look();
      due = performance.now() + CHECK_MS;
    }
    await pause(tickOf(status), listener.signal);
  }
  return undefined;
}

/** Looking takes processor time from the jobs, so it is frequent only when the end may be near. */
function tickOf(status: CopyStatus): number {
  if (hasResult(status)) return 50;
  if (status.live?.stage === 'following') return BUSY_TICK_MS;
  return (status.running.length > 1 ? BUSY_TICK_MS : TICK_MS) + status.packages.length / 5;
}

/** Whether the copy waits for the operator, with packages still to do. */
function isBlocked({ state, failures }: CopyStatus): boolean {
  return state === 'failed' && failures.length > 0;
}

function hasResult(status: CopyStatus): boolean {
  return status.state === 'complete' || status.state === 'cancelled';
}

function keyOf({ phase, name, generation }: FailureStatus | JournalEntry): string {
  return `${phase}/${name}/${generation}`;
}

/** Keeps the workflow and its server going while a command follows it. */
class WorkflowWatcher {
  private isAway = false;
  private resultDue: number | undefined;

  constructor(private readonly waiting: Waiting) {}

  async hasEnded(status: CopyStatus, unanswered: FailureStatus[], look: () => Promise<CopyStatus>): Promise<boolean> {
    const { connection, listener } = this.waiting;
    const hasEnded = await connection.unlessAway(() => this.check(status, unanswered, look));
    const isAway = hasEnded === undefined;
    if (isAway && !this.isAway)
      listener.say('The Temporal server does not answer. Running jobs go on, and new ones wait for it.');
    if (this.isAway && !isAway) listener.say('The Temporal server answers again.');
    this.isAway = isAway;
    return hasEnded ?? hasResult(status);
  }

  /** This process may be the only one that serves the workflows, and the Web UI is to show the failures after it has left. */
  async untilShown(status: CopyStatus): Promise<CopyStatus> {
    const { connection, listener } = this.waiting;
    const isShown = (): Promise<boolean> => connection.copy.showsFailures(status.failures.map(({ name }) => name));
    const isOver = async (): Promise<boolean> => (await connection.unlessAway(isShown).catch(() => undefined)) ?? true;
    if (status.state === 'failed')
      await waitFor(isOver, { intervalMs: 100, timeoutMs: SHOW_LIMIT_MS, signal: listener.signal });
    return status;
  }

  private async check(
    status: CopyStatus,
    unanswered: FailureStatus[],
    look: () => Promise<CopyStatus>,
  ): Promise<boolean> {
    const { connection, options, onRunning } = this.waiting;
    const workflow = await connection.copy.look();
    if (workflow?.state === 'running') {
      this.resultDue = undefined;
      await this.askForRetries(unanswered);
      await onRunning?.(status, workflow);
      return false;
    }
    const now = await look();
    if (workflow?.result) return this.shows(now, workflow.result);
    if (hasResult(now)) return true;
    if (workflow?.state === 'failed') await connection.copy.throwFailure();
    if (workflow?.state === 'terminated') {
      await connection.copy.terminate('The copy was terminated.');
      throw new UserError(
        "The copy's workflow was terminated. R3load processes that run are not affected.",
        'run this command again to go on.',
      );
    }
    // The server has lost its database.
    await connection.copy.ensureRunning(options, now.packages.length === 0 ? 'prepare' : undefined);
    return false;
  }

  /** A copy that has ended is never started again from here, however long its result takes to show in commDir. */
  private shows(status: CopyStatus, { state, isVerified }: CopyResult): boolean {
    const isSame = (status.state === 'cancelled') === (state === 'cancelled');
    if ((hasResult(status) || status.state === 'failed') && isSame && (status.verification || !isVerified)) return true;
    const { commDir, listener } = this.waiting;
    const lag = `The copy is ${state}, and this machine does not see that in ${commDir.root}`;
    if (this.resultDue === undefined) listener.say(`${lag} yet. Waiting for it.`);
    this.resultDue ??= performance.now() + RESULT_LIMIT_MS;
    if (performance.now() < this.resultDue) return false;
    throw new UserError(`${lag}.`, 'check that all machines mount the same commDir, then run: distmon status');
  }

  /** Asked until it shows in commDir, since the workflow may not have heard of a failure yet that the journal has. */
  private async askForRetries(failures: FailureStatus[]): Promise<void> {
    const { connection, dropExisting } = this.waiting;
    const resets = groupBy(failures, ({ phase, generation, cause }) =>
      JSON.stringify({ phase, generation, dropExisting: dropExisting && cause === 'create' }),
    );
    for (const [fields, chosen] of resets) {
      await connection.copy.signal({ type: 'reset', packages: chosen.map(({ name }) => name), ...JSON.parse(fields) });
    }
  }
}
