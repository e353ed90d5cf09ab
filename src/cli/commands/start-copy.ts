import { checkPreparation, type Preparation } from '../../activities/prepare/context.js';
import { prepareActivities } from '../../activities/prepare/index.js';
import type { RunOptions } from '../../activities/types.js';
import { CommDir } from '../../commdir/commdir.js';
import { CurrentJournal } from '../../commdir/journal.js';
import { Problems } from '../../config/problems.js';
import { loadSettings } from '../../config/settings.js';
import { type CopyStatus, readStatus } from '../../display/status.js';
import { type Lock, tryLock } from '../../system/lock.js';
import { waitFor } from '../../system/wait.js';
import { applyEdits } from '../../workers/host-worker.js';
import { LocalWorkers } from '../../workers/local-workers.js';
import { prepareQueue } from '../../workflows/addresses.js';
import { checkCopy, checkTargetIsStillThere } from '../check-copy.js';
import { conclude } from '../conclusion.js';
import { Connection } from '../connect.js';
import { detach } from '../detach.js';
import { editedLanes } from '../edits.js';
import { follow, isBlocked } from '../follow.js';
import { type Invocation, type OpenCopy, report } from '../invocation.js';
import { type QuickStartFlags, setUpQuickStart } from '../quick-start.js';
import { runOptionsOf } from '../run-options.js';

export interface StartFlags extends QuickStartFlags {
  wait?: boolean;
  detach?: boolean;
}

const AGAIN = 'distmon start-copy';

/** `whileConnected` runs after the result is printed and before the server is let go. */
export async function startCopy(
  invocation: Invocation<StartFlags>,
  whileConnected?: (connection: Connection) => Promise<void>,
): Promise<number> {
  const { workDir, given, flags, terminal } = invocation;
  if ((flags.from ?? flags.to ?? flags.hosts ?? flags.jobs ?? flags.split) !== undefined)
    await setUpQuickStart(invocation);

  const problems = new Problems();
  const settings = await loadSettings(workDir, given, problems);
  const commDir = await problems.attempt(() => CommDir.open(settings));
  if (settings.options.commDir === undefined) problems.throwIfAny();
  for (const name of ['test', 'cleanAll'] as const) {
    if (settings.options[name])
      problems.add(undefined, `${name} goes with prepare, export or import, and not with start-copy.`);
  }
  const journal = commDir && (await new CurrentJournal(commDir).read());
  const preparation = journal ? undefined : await checkPreparation(settings, commDir, problems, terminal.say);
  report(problems, terminal);

  const opened: OpenCopy = { settings, commDir: commDir as CommDir };
  const before = await readStatus(opened.commDir, journal);
  if (before.state === 'complete' && (await editedLanes(opened, before.hosts)).length === 0) {
    await checkTargetIsStillThere(opened);
    terminal.say('Nothing is left to do.');
    return conclude(before, opened.commDir, terminal, AGAIN);
  }
  const tools = journal?.plan.tools ?? preparation?.tools ?? 'sap';
  const recorded = journal && (await opened.commDir.runOptions.read());
  const options = runOptionsOf(settings.options, { tools, mode: 'hosts', dropExisting: flags.dropExisting, recorded });
  await checkCopy({ ...opened, journal, preparation, tools, dropExisting: options.dropExisting }, problems);
  report(problems, terminal);
  if (flags.detach) return detach(workDir, terminal);

  terminal.keepTranscript(workDir);
  return Connection.during(opened, terminal, async (connection) => {
    const status = await runCopy({ invocation, opened, connection, options, preparation });
    const exitStatus = conclude(status, opened.commDir, terminal, AGAIN);
    await whileConnected?.(connection);
    return exitStatus;
  });
}

interface Run {
  invocation: Invocation<StartFlags>;
  opened: OpenCopy;
  connection: Connection;
  options: RunOptions;
  preparation: Preparation | undefined;
}

async function runCopy({ invocation, opened, connection, options, preparation }: Run): Promise<CopyStatus | undefined> {
  const { flags, terminal } = invocation;
  const { settings, commDir } = opened;
  const { copy } = connection;
  const lock = preparation && (await waitForTurnToPrepare(commDir, invocation));
  if (terminal.signal.aborted) return undefined;
  const local = settings.options.local ? new LocalWorkers(settings) : undefined;
  try {
    await connection.serve(lock && preparation ? { [prepareQueue(copy.copyId)]: prepareActivities(preparation) } : {});
    const look = async (): Promise<CopyStatus> => readStatus(commDir, await new CurrentJournal(commDir).read());
    await applyEdits(await editedLanes(opened, (await look()).hosts), copy, terminal.say);
    const before = await look();
    await copy.ensureRunning(options, lock ? 'prepare and run' : 'run');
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
