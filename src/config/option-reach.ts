import { HOST_OPTIONS } from './options.js';
import { findOption } from './resolve-options.js';

/**
 * How a new value of an option reaches a copy that is prepared.
 * - `command`: each command reads it for itself.
 * - `process and hosts`: the same, and the properties file's value goes to the monitor properties.
 * - `hosts`: through the monitor properties.
 * - `preparation`: only by preparing again.
 */
export type Reach = 'command' | 'process and hosts' | 'hosts' | 'preparation';

const OF_COMMAND = [
  ...['commDir', 'profile', 'local', 'trace', 'test', 'cleanAll', 'dryRun', 'skipSpaceCheck', 'p', 'e', 'i', 'd'],
  ...['retries', 'retryDelay', 'verify', 'rebalance', 'heartbeatTimeout', 'mailPassword', 'webhookUrl'],
  ...['sourceAddress', 'walWarning'],
  // These change how the preparation runs, and not what comes of it.
  ...['parallelR3ta', 'skipWhrChk'],
];
const OF_HOSTS = ['monitorTimeout', 'analyzerFrequency', 'dataCodepage', 'dbCodepage', 'migrationKey', 'migmonArgs'];

/** An option that is not named here counts as the preparation's, so that a change of it is never passed over. */
export function reachOf(name: string): Reach {
  if (OF_COMMAND.includes(name)) return 'command';
  if (/(^|\.)(ex|im)portProfile$|^mail\w+$/.test(name)) return 'process and hosts';
  const isOfOneHost = findOption(HOST_OPTIONS, name.slice(name.lastIndexOf('.') + 1)) !== undefined;
  return isOfOneHost || OF_HOSTS.includes(name) || /^r3load\./i.test(name) ? 'hosts' : 'preparation';
}
