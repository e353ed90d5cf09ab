// One host's worker under `start-copy --local`. Its options come over the IPC channel, where no process list shows them,
// and it ends when that channel closes, so that it never outlives the command.
import { once } from 'node:events';
import { CommDir } from '../commdir/commdir.js';
import { UsageError } from '../system/errors.js';
import { isFolderAway, waitForSharedFolders } from '../system/shared-folder.js';
import { waitFor } from '../system/wait.js';
import { type HostRole, lockPhases } from './host-role.js';
import { serveHost } from './host-worker.js';
import type { LocalOrder } from './local-workers.js';

export async function serveLocal(): Promise<never> {
  const stop = new AbortController();
  for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, () => stop.abort());
  if (!process.connected) process.exit(0);
  // Its start-copy waits too, and says so.
  waitForSharedFolders({ say: () => undefined, isInterrupted: () => stop.signal.aborted });

  const [{ settings, host }] = (await once(process, 'message')) as [LocalOrder];
  const role: HostRole = { settings, commDir: await CommDir.open(settings), host, command: 'local' };
  // While another worker has the host, this one stands by.
  const tryToLock = (): Promise<Awaited<ReturnType<typeof lockPhases>> | undefined> =>
    lockPhases(role).catch((error: unknown) => {
      if (error instanceof UsageError) return undefined;
      throw error;
    });
  const lock = await waitFor(tryToLock, { intervalMs: 250, signal: stop.signal });
  try {
    if (lock) await serveHost(role, stop.signal).finally(lock.release);
  } catch (error) {
    if (!isFolderAway(error)) throw error;
  }
  process.exit(0);
}
