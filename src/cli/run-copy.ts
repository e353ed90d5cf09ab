import type { Preparation } from '../activities/prepare/context.js';
import { prepareActivities } from '../activities/prepare/index.js';
import type { RunOptions } from '../activities/types.js';
import type { CommDir } from '../commdir/commdir.js';
import { CurrentJournal } from '../commdir/journal.js';
import { type CopyStatus, readStatus } from '../display/status.js';
import { keepWatch } from '../notify/watch.js';
import { type Lock, tryLock } from '../system/lock.js';
import { waitFor } from '../system/wait.js';
import { applyEdits } from '../workers/host-worker.js';
import { LocalWorkers } from '../workers/local-workers.js';
import { conclude } from './conclusion.js';
import { Connection } from './connect.js';
import { editedLanes } from './edits.js';
import { follow, isBlocked } from './follow.js';
import type { Invocation, OpenCopy } from './invocation.js';

export interface CopyRun {
  invocation: Invocation<{ wait?: boolean; dropExisting?: boolean }>;
  opened: OpenCopy;
  /** Runs after the result is printed, and before the server is let go. */
  whileConnected?: ((connection: Connection) => Promise<void>) | undefined;
  options: RunOptions;
  preparation: Preparation | undefined;
}

/** Starts the copy or attaches to it, follows it, and returns the exit status. */
export async function runCopy(run: CopyRun): Promise<number> {
  const { terminal } = run.invocation;
  const isOver = new AbortController();
  let watching: Promise<void> | undefined;
  return Connection.during(run.opened, terminal, async (connection) => {
    watching = keepWatch({ ...run.opened, say: (message) => terminal.say(`Warning: ${message}`) }, isOver.signal);
    const exitStatus = conclude(
      await attend(run, connection),
      run.opened.commDir,
      terminal,
      `distmon start-copy${run.options.dropExisting ? ' --drop-existing' : ''}`,
    );
    // The last notifications go out while the server stops.
    isOver.abort();
    await run.whileConnected?.(connection);
    return exitStatus;
  }).finally(() => {
    isOver.abort();
    return watching;
  });
}

async function attend(
  { invocation, opened, options, preparation }: CopyRun,
  connection: Connection,
): Promise<CopyStatus | undefined> {
  const { flags, terminal } = invocation;
  const { settings, commDir } = opened;
  const { copy } = connection;
  const lock = preparation && (await waitForTurnToPrepare(commDir, invocation));
  if (terminal.signal.aborted) return undefined;
  const local = settings.options.local ? new LocalWorkers(settings) : undefined;
  try {
    await connection.serve(
      lock && preparation ? { [copy.prepareQueue]: prepareActivities(preparation, terminal.signal) } : {},
    );
    const look = async (): Promise<CopyStatus> => readStatus(commDir, await new CurrentJournal(commDir).read());
    await applyEdits(await editedLanes(opened, (await look()).hosts), copy, terminal.say);
    const before = await look();
    await copy.ensureRunning(options, lock && 'prepare');
    terminal.say(connection.describe());
    local?.ensure(activeHosts(before) ?? preparation?.hosts ?? []);
    if (before.state === 'paused') terminal.say('The copy is paused. To go on, run: distmon resume');
    const imported = before.packages.filter((entry) => entry.import === '+').length;
    if (imported > 0) terminal.say(`Going on: ${imported} of ${before.packages.length} packages are imported already.`);
    return await follow({
      commDir,
      connection,
      terminal,
      options,
      retry: before.failures,
      dropExisting: flags.dropExisting ?? false,
      isDone: (status) => isBlocked(status) && !flags.wait,
      onRunning: async (status) => {
        local?.ensure(activeHosts(status) ?? []);
        if (status.packages.length > 0) await lock?.release();
      },
    });
  } finally {
    await local?.stop();
    await lock?.release();
  }
}

/** Gives the lock if this command is to prepare the copy, and nothing if another has done so meanwhile. */
async function waitForTurnToPrepare(commDir: CommDir, { terminal }: Invocation): Promise<Lock | undefined> {
  let isAnnounced = false;
  const take = async (): Promise<Lock | undefined> => {
    const lock = await tryLock(commDir.lock('prepare'));
    if ('release' in lock) return lock;
    if (!isAnnounced)
      terminal.say(`Waiting for process ${lock.holder.pid} on ${lock.holder.machine}, which is preparing the copy.`);
    isAnnounced = true;
    return undefined;
  };
  const lock = await waitFor(take, { intervalMs: 250, signal: terminal.signal });
  if (!terminal.signal.aborted && !(await commDir.plan.stamp())) return lock;
  await lock?.release();
  return undefined;
}

function activeHosts({ hosts }: CopyStatus): string[] | undefined {
  return hosts.length === 0 ? undefined : hosts.filter(({ retired }) => !retired).map(({ host }) => host);
}
