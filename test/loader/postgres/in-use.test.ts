// What the tools do for a server that others are using meanwhile.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { resolveAddress } from '../../../src/loader/postgres/connection/address.js';
import { Session, withSession } from '../../../src/loader/postgres/connection/session.js';
import { parsePostgresUrl } from '../../../src/loader/postgres/connection/url.js';
import { runInSecret } from '../../../src/loader/postgres/live/secret-statement.js';
import { dumpSchema } from '../../../src/loader/postgres/schema/pg-dump.js';
import { until } from '../../support/sandbox.js';
import { cluster, postgres, psql, test, useCluster } from './cluster.js';

useCluster({ settings: ['log_statement = ddl', 'deadlock_timeout = 1h'] });

const addressOf = (url) => resolveAddress(parsePostgresUrl(url));

test('pg_dump gives way to a transaction that locks tables in another order', async () => {
  const url = postgres('CREATE TABLE a (); CREATE TABLE b ()');
  const application = await Session.open(addressOf(url), 'write');
  await application.run('BEGIN; TRUNCATE public.b');
  const dumped = withSession(addressOf(url), (session) => dumpSchema(session));
  await until('pg_dump waits', () => psql(url, 'SELECT count(*) FROM pg_locks WHERE NOT granted') === '1');
  await application.run('TRUNCATE public.a; COMMIT');
  await application.close();
  expect((await dumped).filter(({ type }) => type === 'TABLE').map(({ tag }) => tag)).toEqual(['a', 'b']);
});

test("a statement with a password stays out of the server's log, whether it succeeds or fails", async () => {
  const url = postgres("CREATE USER plain PASSWORD 'first'");
  const asPlain = (password) => addressOf(url.replace('postgres@', `plain:${password}@`));
  const session = await Session.open(asPlain('first'), 'write');
  const alter = (role) => session.transaction(() => runInSecret(session, `ALTER ROLE ${role} PASSWORD 'marker'`));
  await expect(alter('nobody')).rejects.toThrow(/"nobody" does not exist/);
  await alter('plain');
  await session.close();
  expect(await withSession(asPlain('marker'), (other) => other.value('SELECT current_user'))).toBe('plain');
  const log = readFileSync(join(cluster.folder, 'log'), 'utf8');
  expect(log).toContain('"nobody" does not exist');
  expect(log).not.toContain('marker');
});
