import { existsSync } from 'node:fs';
import { isIP } from 'node:net';
import { UsageError } from '../../../system/errors.js';
import type { PostgresParameters } from './parameters.js';

export interface Server {
  /** A name, an IP address or the folder of a socket. */
  host: string;
  /** If given, it is connected to, and `host` serves only for the certificate and the password file. */
  hostaddr: string | undefined;
  port: string;
}

/** Pairs up the lists in `host`, `hostaddr` and `port`. An empty entry means the default, and one port serves all. */
export function serversOf({ host, hostaddr, port, sslmode }: PostgresParameters): Server[] {
  const [hosts = [], addresses = [], ports = []] = [host, hostaddr, port].map((list) => (list ? list.split(',') : []));
  const count = addresses.length || hosts.length || 1;
  if (hosts.length > 0 && hosts.length !== count) {
    throw new UsageError(`host has ${hosts.length} entries, and hostaddr has ${count}.`, 'give one address for each');
  }
  if (ports.length > 1 && ports.length !== count) {
    throw new UsageError(`port has ${ports.length} entries, and host has ${count}.`, 'give one port, or one for each');
  }
  return Array.from({ length: count }, (_, index) => {
    const address = addresses[index] || undefined;
    if (address && !isIP(address)) throw new UsageError('The hostaddr is no IP address.', 'give a name as host');
    if (address && !hosts[index] && sslmode === 'verify-full') {
      throw new UsageError('sslmode=verify-full needs a name to look for in the certificate.', 'add host to hostaddr');
    }
    const ownPort = ports[ports.length === 1 ? 0 : index]?.trim() || '5432';
    if (!/^\d+$/.test(ownPort) || Number(ownPort) > 65_535)
      throw new UsageError('The port is not valid.', 'correct it');
    return { host: hosts[index] || address || defaultHost(), hostaddr: address, port: ownPort };
  });
}

export function isSocket({ host, hostaddr }: Pick<PostgresParameters, 'host' | 'hostaddr'>): boolean {
  return !hostaddr && host?.startsWith('/') === true;
}

export function defaultHost(): string {
  if (process.platform === 'win32') return 'localhost';
  return existsSync('/var/run/postgresql') ? '/var/run/postgresql' : '/tmp';
}
