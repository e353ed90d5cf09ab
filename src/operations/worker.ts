import { waitForSharedFolders } from '../system/shared-folder.js';
import { type HostRole, lockPhases } from '../workers/host-role.js';
import { serveHost } from '../workers/host-worker.js';
import { type Call, openCopy } from './common/call.js';
import { completed, type Outcome } from './common/outcome.js';
import { knownHosts, thisHost } from './common/this-host.js';

export async function runWorker(call: Call<{ host?: string }>): Promise<Outcome> {
  const { flags, listener } = call;
  const opened = await openCopy(call);
  const host = await thisHost(opened, flags.host, 'spares too');
  const hosts = await knownHosts(opened);
  if (hosts.length > 0 && !hosts.includes(host)) {
    listener.say(
      `Warning: ${host} is not one of ${hosts.join(', ')}. As a spare, it gets work only from distmon failover.`,
    );
  }
  const role: HostRole = { ...opened, host, command: 'worker', say: listener.say };
  const { signal, say } = listener;
  waitForSharedFolders({ say, isInterrupted: () => signal.aborted });
  const lock = await lockPhases(role);
  await serveHost(role, signal).finally(lock.release);
  return completed(
    [],
    [`The worker of ${host} has stopped. R3load processes that run will finish, and the next worker picks them up.`],
  );
}
