import { EXIT, type Invocation, openCopy } from '../cli/terminal.js';
import { waitForSharedFolders } from '../system/shared-folder.js';
import { type HostRole, lockPhases } from '../workers/host-role.js';
import { serveHost } from '../workers/host-worker.js';
import { knownHosts, thisHost } from './common/this-host.js';

export async function worker(invocation: Invocation<{ host?: string }>): Promise<number> {
  const { flags, terminal } = invocation;
  const opened = await openCopy(invocation);
  const host = await thisHost(opened, flags.host, 'spares too');
  const hosts = await knownHosts(opened);
  if (hosts.length > 0 && !hosts.includes(host)) {
    terminal.say(
      `Warning: ${host} is not one of ${hosts.join(', ')}. As a spare, it gets work only from distmon failover.`,
    );
  }
  const role: HostRole = { ...opened, host, command: 'worker', say: terminal.say };
  const { signal, say } = terminal;
  waitForSharedFolders({ say, isInterrupted: () => signal.aborted });
  const lock = await lockPhases(role);
  await serveHost(role, signal).finally(lock.release);
  terminal.say(
    `The worker of ${host} has stopped. R3load processes that run will finish, and the next worker picks them up.`,
  );
  return EXIT.complete;
}
