import pg from 'pg';
import { errorCode, UserError } from '../../../system/errors.js';
import { type Address, labelOf } from './address.js';
import { AuthenticationCheck } from './authentication.js';
import { explainRefusal, isFromServer } from './errors.js';
import { findPassword } from './password.js';
import { ReusingSocket } from './socket.js';
import { type Transport, transportsOf } from './tls.js';

const DEFAULT_CONNECT_SECONDS = 30;
const DEFAULT_IDLE_SECONDS = 60;
const REFUSED_BY_RULES = '28000';
const CANNOT_CONNECT_NOW = '57P03';

export interface Login {
  client: pg.Client;
  /** Demands the protection that this login has got, also where that was optional. */
  address: Address;
}

/**
 * Logs in at one IP address or socket. As in libpq, a server that is not there or not ready is a reason to try the
 * next, so that error is returned. Any other is thrown.
 */
export async function logIn(address: Address): Promise<Login | { unavailable: unknown }> {
  const failures: unknown[] = [];
  for (const ssl of transportsOf(address)) {
    const client = new pg.Client(configOf(address, ssl));
    const check = new AuthenticationCheck(client, address);
    try {
      await client.connect();
      check.finish();
      const sslmode = ssl && /^(allow|prefer)$/.test(address.sslmode) ? 'require' : address.sslmode;
      return { client, address: { ...address, sslmode, ...(check.isBound ? { channel_binding: 'require' } : {}) } };
    } catch (error) {
      failures.push(error);
      client.on('error', () => undefined).connection.stream.destroy();
      if (check.refusal || error instanceof UserError) throw check.refusal ?? error;
      if (isUnavailable(error)) return { unavailable: error };
      // Only a refusal by pg_hba.conf can turn out otherwise over the other transport.
      if (isFromServer(error) && error.code !== REFUSED_BY_RULES) throw explainRefusal(error, labelOf(address));
    }
  }
  throw explainRefusal(failures.find(isFromServer) ?? failures.at(-1), labelOf(address));
}

function configOf(address: Address, ssl: Transport): pg.ClientConfig & { sslnegotiation: string } {
  const { host, hostaddr, port, user, dbname: database, application_name } = address;
  const idleSeconds = Number(address.keepalives_idle ?? DEFAULT_IDLE_SECONDS);
  return {
    ...{
      host: hostaddr ?? host,
      port: Number(port),
      user,
      database,
      application_name,
      ssl,
      replication: address.replication,
    },
    // The driver takes what is left out from the environment, which the address has already overridden.
    options: address.options ?? (process.env.PGOPTIONS && ' '),
    sslnegotiation: ssl && address.sslnegotiation === 'direct' ? 'direct' : 'postgres',
    stream: ssl ? undefined : () => new ReusingSocket(),
    password: () => findPassword(address),
    enableChannelBinding: ssl !== false && address.channel_binding !== 'disable',
    connectionTimeoutMillis: 1000 * Number(address.connect_timeout ?? DEFAULT_CONNECT_SECONDS),
    keepAlive: Number(address.keepalives ?? 1) !== 0,
    keepAliveInitialDelayMillis: 1000 * Math.max(0, idleSeconds),
  };
}

function isUnavailable(error: unknown): boolean {
  if (errorCode(error) === CANNOT_CONNECT_NOW) return true;
  if (!(error instanceof Error)) return false;
  return ('syscall' in error && error.syscall === 'connect') || error.message === 'timeout expired';
}
