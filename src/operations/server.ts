import type { ServerRecord } from '../commdir/commdir.js';
import { messageOf, UsageError, UserError } from '../system/errors.js';
import { isLoopback } from '../system/ports.js';
import { isAlive } from '../system/processes.js';
import { relayToLoopback } from '../system/relay.js';
import { waitFor } from '../system/wait.js';
import { portOf, type ServerWishes } from '../workers/embedded-server.js';
import { clusterEndpoint } from '../workers/endpoint.js';
import { ServerLease } from '../workers/server-lease.js';
import { type Call, openCopy } from './common/call.js';
import type { Outcome } from './common/outcome.js';
import { completed } from './common/outcome.js';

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
  const record = await lease.own({ ip: flags.ip, port: flags.port, uiPort: flags.uiPort });
  await openRelays(record);
  if (!isLoopback(flags.ip ?? record.address)) {
    listener.say(
      'Warning: The embedded server has no authentication and no TLS. Whoever can reach it can steer the copy.',
    );
  }
  listener.result([`Temporal server: ${record.address}`, `Temporal Web UI: ${record.ui}`]);
  const hasEnded = await waitFor(() => !record.process || !isAlive(record.process), { intervalMs: 250, signal });
  await lease.stop(record);
  if (hasEnded && !signal.aborted) {
    throw new UserError(
      `The Temporal server has ended.\n  Log:  ${record.directory}/server.log`,
      'run distmon server again. Nothing is lost.',
    );
  }
  return completed();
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
