import pg from 'pg';
import { UserError } from '../../../system/errors.js';
import { type Address, findPassword, labelOf } from './address.js';
import { explainRefusal, isFromServer } from './errors.js';
import { ReusingSocket } from './socket.js';
import { transportsOf } from './tls.js';

const DEFAULT_CONNECT_SECONDS = 30;

export async function connect(address: Address): Promise<pg.Client> {
  const failures: unknown[] = [];
  for (const ssl of transportsOf(address)) {
    const { host, port, user, dbname: database, options, application_name } = address;
    const client = new pg.Client({
      ...{ host, port: Number(port), user, database, options, application_name, ssl },
      stream: ssl ? undefined : () => new ReusingSocket(),
      password: () => findPassword(address),
      connectionTimeoutMillis: 1000 * Number(address.connect_timeout ?? DEFAULT_CONNECT_SECONDS),
      keepAlive: true,
      keepAliveInitialDelayMillis: 60_000,
    });
    try {
      await client.connect();
      return client;
    } catch (error) {
      failures.push(error);
      client.on('error', () => undefined).connection.stream.destroy();
      if (error instanceof UserError) throw error;
      // Only a refusal by pg_hba.conf can turn out otherwise over the other transport.
      if (isFromServer(error) && error.code !== '28000') throw explainRefusal(error, labelOf(address));
    }
  }
  throw explainRefusal(failures.find(isFromServer) ?? failures.at(-1), labelOf(address));
}
