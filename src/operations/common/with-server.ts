import type { OpenCopy, Terminal } from '../../cli/terminal.js';
import { waitForSharedFolders } from '../../system/shared-folder.js';
import type { Connection } from '../../workers/connection.js';
import { checkPeers } from '../../workers/peers.js';
import { ServerLease } from '../../workers/server-lease.js';

/**
 * Runs `work` with a server, which is started if need be, and leaves behind nothing that only this command needed.
 * `whileServerStarts` is called once if this command starts the embedded one, which takes about a second.
 */
export async function withConnection<T>(
  opened: OpenCopy,
  terminal: Terminal,
  work: (connection: Connection) => Promise<T>,
  whileServerStarts?: () => Promise<void>,
): Promise<T> {
  const { commDir, settings } = opened;
  await checkPeers(commDir);
  // From here on an interrupt has something to clean up.
  const { signal, say } = terminal;
  waitForSharedFolders({ say, isInterrupted: () => signal.aborted });
  await commDir.copyId();
  const lease = new ServerLease({ commDir, workDir: settings.workDir, say: terminal.say });
  let meanwhile: Promise<void> | undefined;
  const useTheWait = async (): Promise<void> => {
    await whileServerStarts?.();
    // Loading the SDK holds this process up for half of that second.
    import('../../workers/connection.js').catch(() => undefined);
  };
  try {
    const endpoint = await lease.acquire(() => (meanwhile ??= useTheWait()));
    return await (await import('../../workers/connection.js')).Connection.during(opened, lease, endpoint, work);
  } finally {
    await lease.release();
  }
}
