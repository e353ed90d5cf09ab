import type { ServerRecord } from '../commdir/commdir.js';
import { messageOf, UsageError, UserError } from '../system/errors.js';
import { isLoopback } from '../system/ports.js';
import { isAlive } from '../system/processes.js';
import { relayToLoopback } from '../system/relay.js';
import { waitForSharedFolders } from '../system/shared-folder.js';
import { waitFor } from '../system/wait.js';
import { portOf, type ServerWishes } from '../workers/embedded-server.js';
import { clusterEndpoint, embeddedEndpoint, workflowUrl } from '../workers/endpoint.js';
import { ServerLease } from '../workers/server-lease.js';
import { type Call, openCopy } from './common/call.js';
import { completed, type Outcome } from './common/outcome.js';

const MAX_STARTS = 3;
const SETTLING_MS = 300;

export async function runServer(call: Call<ServerWishes>): Promise<Outcome> {
  const { workDir, flags, listener } = call;
  const { commDir } = await openCopy(call);
  const cluster = await clusterEndpoint();
  if (cluster) {
    throw new UsageError(
      `This environment uses the Temporal cluster at ${cluster.connection.address}, so no server is needed.`,
      'to use the embedded one, unset TEMPORAL_ADDRESS.',
    );
  }
  const { signal } = listener;
  const lease = new ServerLease({ commDir, workDir, say: listener.say });
  const record = await startUntilItAnswers(lease, flags);
  await openRelays(record);
  if (!isLoopback(flags.ip ?? record.address)) {
    listener.say(
      'Warning: The embedded server has no authentication and no TLS. Whoever can reach it can steer the copy.',
    );
  }
  const copyId = (await commDir.identity.read())?.id;
  const link = copyId ? [`The copy there: ${workflowUrl(embeddedEndpoint(record), copyId)}`] : [];
  listener.result([`Temporal server: ${record.address}`, `Temporal Web UI: ${record.ui}`, ...link]);
  waitForSharedFolders({ say: listener.say, isInterrupted: () => signal.aborted });
  // The Web UI shows a workflow's details, and its signals take effect, only while a worker runs the workflows.
  const isOver = new AbortController();
  const serving = import('../workers/workflow-worker.js').then(({ serveWorkflows }) =>
    serveWorkflows({ commDir, workDir, endpoint: embeddedEndpoint(record) }, isOver.signal),
  );
  const hasEnded = await waitFor(() => hasDied(record), { intervalMs: 250, signal });
  isOver.abort();
  await serving.catch(() => undefined);
  await lease.stop(record);
  if (hasEnded && !signal.aborted) {
    throw new UserError(
      `The Temporal server has ended.\n  Log:  ${record.directory}/server.log`,
      'run distmon server again. Nothing is lost.',
    );
  }
  return completed();
}

/** The server can announce itself and then die, as when it loses a race for a port. */
async function startUntilItAnswers(lease: ServerLease, { ip, port, uiPort }: ServerWishes): Promise<ServerRecord> {
  for (let tries = 1; ; tries++) {
    const record = await lease.own({ ip, port, uiPort });
    if (tries === MAX_STARTS || !(await waitFor(() => hasDied(record), { timeoutMs: SETTLING_MS }))) return record;
  }
}

function hasDied({ process: server }: ServerRecord): boolean {
  return !server || !isAlive(server);
}

async function openRelays({ relayIp, address, ui }: ServerRecord): Promise<void> {
  if (relayIp === undefined) return;
  for (const port of [portOf(address), portOf(ui)]) {
    await relayToLoopback(relayIp, port ?? 0).catch((error: unknown) => {
      throw new UsageError(
        `Cannot listen on ${relayIp}:${port}: ${messageOf(error)}`,
        'if distmon server is running already, use that one. Else choose other ports.',
      );
    });
  }
}
