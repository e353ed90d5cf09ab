import { waitForSharedFolders } from '../../system/shared-folder.js';
import type { Connection } from '../../workers/connection.js';
import { checkPeers } from '../../workers/peers.js';
import { ServerLease } from '../../workers/server-lease.js';
import type { OpenCopy } from './call.js';

/** `whileServerStarts` is called once if this has to start the embedded server, which takes about a second. */
type Connect = (whileServerStarts?: () => Promise<void>) => Promise<Connection>;

/** Runs `work` with a connection to the copy's Temporal server. */
export function withConnection<T>(opened: OpenCopy, work: (connection: Connection) => Promise<T>): Promise<T> {
  return withServer(opened, async (connect) => work(await connect()));
}

/** Lets `work` connect to a server, which is started if need be, and leaves behind nothing that only it needed. */
export async function withServer<T>(opened: OpenCopy, work: (connect: Connect) => Promise<T>): Promise<T> {
  const { commDir, settings, listener } = opened;
  await checkPeers(commDir);
  // From here on an interrupt has something to clean up.
  const { signal, say } = listener;
  waitForSharedFolders({ say, isInterrupted: () => signal.aborted });
  const copyId = await commDir.copyId();
  const lease = new ServerLease({ commDir, workDir: settings.workDir, say });
  // Loading the SDK holds this process up for half a second, which is best spent while the server starts.
  const loadSdk = (): Promise<typeof import('../../workers/connection.js')> => import('../../workers/connection.js');
  let connection: Connection | undefined;
  const connect: Connect = async (whileServerStarts) => {
    let meanwhile: Promise<void> | undefined;
    const useTheWait = async (): Promise<void> => {
      await whileServerStarts?.();
      loadSdk().catch(() => undefined);
    };
    const endpoint = await lease.acquire(() => (meanwhile ??= useTheWait()));
    connection = await (await loadSdk()).Connection.open(
      { commDir, copyId, lease, workDir: settings.workDir },
      endpoint,
    );
    return connection;
  };
  try {
    return await work(connect);
  } catch (error) {
    throw (await loadSdk()).explainOutage(error);
  } finally {
    await connection?.stopServing();
    await lease.release();
  }
}
