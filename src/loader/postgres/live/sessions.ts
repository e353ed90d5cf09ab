import type pg from 'pg';
import type { Ends, Replication } from '../../../formats/live.js';
import { UserError } from '../../../system/errors.js';
import { closing } from '../../common/closing.js';
import { URL_VARIABLE } from '../../url.js';
import { connect } from '../connection/connect.js';
import { IDENTITY } from '../connection/identity.js';
import { lockSql } from '../connection/locks.js';
import { Session } from '../connection/session.js';
import { addressIn } from '../kind.js';

export function openSession(env: NodeJS.ProcessEnv | undefined, access: 'read' | 'write'): Promise<Session> {
  if (!env) throw new UserError('This machine has no import profile.', 'run this where the target can be reached');
  return Session.open(addressIn(env[URL_VARIABLE] ?? '', env), access);
}

/** The session only reads. A physical copy has the identity of its original, and has no slot of its name. */
export async function withSource<T>(
  { source }: Ends,
  { identity }: Replication,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  return closing(await openSession(source, 'read'), async (session) => {
    const databaseIn = (text = ''): string => text.split(':', 2).join();
    if (identity === undefined || databaseIn(await session.value(IDENTITY)) === databaseIn(identity))
      return use(session);
    throw new UserError(`${session.label} is not the source of this copy.`, 'correct the export profile');
  });
}

/** One at a time may change the subscription, also beside the tool of a worker that was killed. */
export async function withTarget<T>(
  { target }: Ends,
  { name }: Replication,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  return closing(await openSession(target, 'write'), async (session) => {
    await session.all(`SELECT ${lockSql('lock', '$1')}`, [name]);
    return use(session);
  });
}

/** The only way to write to the source, which its operator may have made read-only. It is for the publication alone. */
export async function changePublication(source: Session, sql: string): Promise<void> {
  await source.transaction(() => source.run(sql), 'SET TRANSACTION READ WRITE');
}

/** A connection for the replication protocol, to the server that the session has reached. */
export async function withSender<T>(source: Session, use: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = (await connect({ ...source.address, replication: 'database' })).on('error', () => undefined);
  try {
    await client.query(
      `SELECT pg_catalog.set_config(name, '0', false) FROM pg_catalog.pg_settings
       WHERE name IN ('statement_timeout', 'lock_timeout', 'transaction_timeout', 'idle_in_transaction_session_timeout')`,
    );
    return await use(client);
  } catch (error) {
    throw source.explain(error);
  } finally {
    await client.end();
  }
}
