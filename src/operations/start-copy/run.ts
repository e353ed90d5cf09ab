import { Problems } from '../../config/problems.js';
import { keepWatch } from '../../notify/watch.js';
import { PreparationSteps } from '../../prepare/steps.js';
import type { CopyStatus } from '../../status/status.js';
import { UsageError } from '../../system/errors.js';
import { type Lock, tryLock } from '../../system/lock.js';
import { waitFor } from '../../system/wait.js';
import type { Connection } from '../../workers/connection.js';
import { LocalWorkers } from '../../workers/local-workers.js';
import { type OpenCopy, statusOf } from '../common/call.js';
import { findChanges } from '../common/changed-options.js';
import { editedPhases } from '../common/edited-files.js';
import { type Outcome, outcomeOf } from '../common/outcome.js';
import { waitForCopy } from '../common/wait-for-copy.js';
import { withServer, withWayToWebUi } from '../common/with-server.js';
import type { CheckedCopy } from './start-copy.js';

/** Set if this process is the one to prepare the copy. */
type Preparing = { lock: Lock; steps: PreparationSteps; hosts: string[] } | undefined;

/**
 * Brings up what the copy needs on this machine, and stays until it ends or needs the operator. `beforeServerStops`
 * may change the outcome.
 */
export async function runCopy(
  copy: CheckedCopy,
  beforeServerStops?: (outcome: Outcome, connection: Connection) => Promise<Outcome>,
): Promise<Outcome> {
  const { settings, listener, options, preparation } = copy;
  listener.keepTranscript?.(settings.workDir);
  const again = `distmon start-copy${options.dropExisting ? ' --drop-existing' : ''}`;
  const lock = preparation && (await waitForTurnToPrepare(copy));
  if (!lock && listener.signal.aborted) return outcomeOf(undefined, copy, again);
  if (preparation && !lock) await refuseOtherOptions(copy);
  const isOver = new AbortController();
  const signal = AbortSignal.any([listener.signal, isOver.signal]);
  const preparing = lock && { lock, steps: new PreparationSteps(preparation, signal), hosts: preparation.hosts };
  const local = settings.options.local ? new LocalWorkers(settings) : undefined;
  let watching: Promise<void> | undefined;

  return withServer(copy, async (connect) => {
    const attend = async (): Promise<[CopyStatus | undefined, Connection]> => {
      const connection = await connect(async () => {
        await preparing?.steps.runAhead();
        local?.ensure(preparing?.hosts ?? []);
      });
      watching = keepWatch({ ...copy, say: (message) => listener.say(`Warning: ${message}`) }, isOver.signal);
      return [listener.signal.aborted ? undefined : await attach(copy, connection, preparing, local), connection];
    };
    const [status, connection] = await attend().finally(() => local?.stop());
    // The last notifications go out while the server stops.
    isOver.abort();
    const outcome = await withWayToWebUi(outcomeOf(status, copy, again), copy, connection);
    return beforeServerStops?.(outcome, connection) ?? outcome;
  }).finally(async () => {
    isOver.abort();
    await preparing?.steps.ahead;
    await lock?.release();
    await watching;
  });
}

/** Starts the copy's workflow or attaches to it. Returns the last status, or nothing if interrupted. */
async function attach(
  copy: CheckedCopy,
  connection: Connection,
  preparing: Preparing,
  local: LocalWorkers | undefined,
): Promise<CopyStatus | undefined> {
  const { listener, options } = copy;
  await connection.serve({ preparation: preparing?.steps });
  await connection.copy.applyEdits(await editedPhases(copy, (await statusOf(copy)).hosts), listener.say);
  const before = await statusOf(copy);
  await connection.copy.ensureRunning(options, preparing && 'prepare');
  listener.say(connection.describe());
  local?.ensure(activeHosts(before) ?? preparing?.hosts ?? []);
  if (before.state === 'paused') listener.say('The copy is paused. To go on, run: distmon resume');
  const imported = before.packages.filter((entry) => entry.import === '+').length;
  if (imported > 0) listener.say(`Going on: ${imported} of ${before.packages.length} packages are imported already.`);
  return waitForCopy({
    ...copy,
    connection,
    retry: before.failures,
    dropExisting: options.dropExisting,
    isDone: (status) => (status.state === 'failed' && !copy.wait) || copy.isDone?.(status) === true,
    onRunning: async (status) => {
      local?.ensure(activeHosts(status) ?? []);
      if (status.packages.length > 0) await preparing?.lock.release();
    },
  });
}

function activeHosts({ hosts }: CopyStatus): string[] | undefined {
  return hosts.length === 0 ? undefined : hosts.filter(({ retired }) => !retired).map(({ host }) => host);
}

/** Gives the lock if this command is to prepare the copy, and nothing if another has done so meanwhile. */
async function waitForTurnToPrepare({ commDir, listener }: OpenCopy): Promise<Lock | undefined> {
  let isAnnounced = false;
  const take = async (): Promise<Lock | undefined> => {
    const lock = await tryLock(commDir.lock('prepare'));
    if ('release' in lock) return lock;
    if (!isAnnounced)
      listener.say(`Waiting for process ${lock.holder.pid} on ${lock.holder.machine}, which is preparing the copy.`);
    isAnnounced = true;
    return undefined;
  };
  const lock = await waitFor(take, { intervalMs: 250, signal: listener.signal });
  if (!listener.signal.aborted && !(await commDir.plan.stamp())) return lock;
  await lock?.release();
  return undefined;
}

/** The options were checked for a copy that was not prepared yet. */
async function refuseOtherOptions(copy: OpenCopy): Promise<void> {
  const { settled, edits } = await findChanges(copy, await copy.commDir.requireJournal(), new Problems());
  if (settled.length + edits.length === 0) return;
  throw new UsageError(
    'Another command has prepared the copy meanwhile, with other options.',
    'run this command again.',
  );
}
