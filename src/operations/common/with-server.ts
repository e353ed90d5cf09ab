import type { CommDir } from '../../commdir/commdir.js';
import { showCommand } from '../../config/tool-commands.js';
import { waitForSharedFolders } from '../../system/shared-folder.js';
import { waitFor } from '../../system/wait.js';
import type { Connection } from '../../workers/connection.js';
import { type Endpoint, findEndpoint } from '../../workers/endpoint.js';
import { checkPeers } from '../../workers/peers.js';
import { ServerLease } from '../../workers/server-lease.js';
import type { OpenCopy } from './call.js';
import { EXIT, type Outcome } from './outcome.js';

/** `whileServerStarts` is called once if this has to start the embedded server, which takes about a second. */
type Connect = (whileServerStarts?: () => Promise<void>) => Promise<Connection>;

const MAX_STARTS = 3;

/** Loading the SDK holds this process up for a third of a second, which is best spent while it waits for another. */
export function loadSdk(): Promise<typeof import('../../workers/connection.js')> {
  return import('../../workers/connection.js');
}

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
  let connection: Connection | undefined;
  const connect: Connect = async (whileServerStarts) => {
    let meanwhile: Promise<void> | undefined;
    const useTheWait = async (): Promise<void> => {
      await whileServerStarts?.();
      loadSdk().catch(() => undefined);
    };
    const place = { commDir, copyId, lease, workDir: settings.workDir };
    for (let tries = 1; !connection; tries++) {
      const endpoint = await lease.acquire(() => (meanwhile ??= useTheWait()));
      connection = await unlessServerDies(commDir, endpoint, (await loadSdk()).Connection.open(place, endpoint), tries);
    }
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

/** The embedded server can announce itself and then die, as when it loses a race for a port. It is then started again. */
async function unlessServerDies<T>(
  commDir: CommDir,
  endpoint: Endpoint,
  opening: Promise<T>,
  tries: number,
): Promise<T | undefined> {
  if (!endpoint.isEmbedded || tries >= MAX_STARTS) return opening;
  const hasDied = async (): Promise<boolean> => !(await findEndpoint(commDir));
  const isOver = new AbortController();
  const death = waitFor(hasDied, { intervalMs: 100, signal: isOver.signal }).then(() => undefined);
  const opened = opening.catch(async (error: unknown) => ((await hasDied()) ? undefined : Promise.reject(error)));
  return Promise.race([opened, death]).finally(() => isOver.abort());
}

/** Adds to the outcome of a copy that has stopped how to get the Web UI back, if that ends with this command. */
export async function withWayToWebUi(
  outcome: Outcome,
  { commDir, settings }: OpenCopy,
  connection: Connection,
): Promise<Outcome> {
  if (outcome.exitStatus === EXIT.complete || !connection.isEmbedded) return outcome;
  if ((await commDir.readServer().catch(() => undefined))?.stays) return outcome;
  const isTyped = settings.given.some(({ key, origin }) => key === 'commDir' && origin === 'command line');
  const command = showCommand([
    'distmon',
    'server',
    '--dir',
    settings.workDir,
    ...(isTyped ? ['--commDir', commDir.root] : []),
  ]);
  return {
    ...outcome,
    notes: [
      ...(outcome.notes ?? []),
      `The Temporal Web UI ends with this command. To see the copy there, run: ${command}`,
    ],
  };
}
