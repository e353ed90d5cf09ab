import type { Invocation } from '../../cli/terminal.js';
import type { CommDir } from '../../commdir/commdir.js';
import { keepWatch } from '../../notify/watch.js';
import type { Preparation } from '../../prepare/context.js';
import { PreparationSteps } from '../../prepare/steps.js';
import { type Lock, tryLock } from '../../system/lock.js';
import { waitFor } from '../../system/wait.js';
import type { Connection } from '../../workers/connection.js';
import { LocalWorkers } from '../../workers/local-workers.js';
import { conclude } from '../common/outcome.js';
import { withConnection } from '../common/with-server.js';
import type { Attendance } from './attach.js';

export interface CopyRun extends Pick<Attendance, 'invocation' | 'opened' | 'options'> {
  /** Runs after the result is printed, and before the server is let go. */
  whileConnected?: ((connection: Connection) => Promise<void>) | undefined;
  preparation: Preparation | undefined;
}

/** Brings up what the copy needs on this machine, attends it, and returns the exit status. */
export async function runCopy(run: CopyRun): Promise<number> {
  const { invocation, opened, options, preparation } = run;
  const { terminal } = invocation;
  const again = `distmon start-copy${options.dropExisting ? ' --drop-existing' : ''}`;
  const lock = preparation && (await waitForTurnToPrepare(opened.commDir, invocation));
  if (!lock && terminal.signal.aborted) return conclude(undefined, opened.commDir, terminal, again);
  const isOver = new AbortController();
  const signal = AbortSignal.any([terminal.signal, isOver.signal]);
  const preparing = lock && { lock, steps: new PreparationSteps(preparation, signal), hosts: preparation.hosts };
  const local = opened.settings.options.local ? new LocalWorkers(opened.settings) : undefined;
  let watching: Promise<void> | undefined;

  const whileServerStarts = async (): Promise<void> => {
    await preparing?.steps.runAhead();
    local?.ensure(preparing?.hosts ?? []);
  };
  const work = async (connection: Connection): Promise<number> => {
    watching = keepWatch({ ...opened, say: (message) => terminal.say(`Warning: ${message}`) }, isOver.signal);
    const { attend } = await import('./attach.js');
    const status = await attend({ ...run, preparing, local }, connection).finally(() => local?.stop());
    const exitStatus = conclude(status, opened.commDir, terminal, again);
    // The last notifications go out while the server stops.
    isOver.abort();
    await run.whileConnected?.(connection);
    return exitStatus;
  };
  return withConnection(opened, terminal, work, whileServerStarts).finally(async () => {
    isOver.abort();
    await local?.stop();
    await preparing?.steps.ahead;
    await lock?.release();
    await watching;
  });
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
