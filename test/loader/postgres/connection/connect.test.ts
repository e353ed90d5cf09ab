import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chmodSync, chownSync, copyFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect, onTestFinished, vi } from 'vitest';
import { type Address, environmentOf, resolveAddress } from '../../../../src/loader/postgres/connection/address.js';
import { connect, reachedAddress } from '../../../../src/loader/postgres/connection/connect.js';
import { parseKeywords } from '../../../../src/loader/postgres/connection/keywords.js';
import { messageOf } from '../../../../src/system/errors.js';
import { binariesOf, hasPostgres, startCluster } from '../../../support/postgres.js';
import { startPhysicalCopy, unusedPort } from '../../../support/postgres-copies.js';
import { test } from '../cluster.js';

let primary: Awaited<ReturnType<typeof startCluster>>;
let standby: Awaited<ReturnType<typeof startPhysicalCopy>>;
const file = (name: string): string => join(primary.folder, name);

beforeAll(async () => {
  if (!hasPostgres) return;
  primary = await startCluster();
  const key = ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];
  for (const [name, subject, ...more] of [
    ['server', 'db.test', '-nodes'],
    ['client', 'holder', '-passout', 'pass:key word'],
  ]) {
    const files = ['-keyout', file(`${name}.key`), '-out', file(`${name}.crt`)];
    execFileSync('openssl', [...key, ...files, '-subj', `/CN=${subject}`, ...more], { stdio: 'pipe' });
  }
  for (const name of ['server.key', 'server.crt', 'client.crt']) {
    copyFileSync(file(name), file(`data/${name}`));
    chmodSync(file(`data/${name}`), 0o600);
    if (primary.owner.uid !== undefined) chownSync(file(`data/${name}`), primary.owner.uid, primary.owner.gid);
  }
  primary.psql(
    'postgres',
    `SET password_encryption = 'scram-sha-256'; CREATE USER scram PASSWORD 'pw'; CREATE USER password PASSWORD 'pw';
     SET password_encryption = md5; CREATE USER md5 PASSWORD 'pw'; CREATE USER holder`,
  );
  appendFileSync(file('data/postgresql.conf'), "ssl = on\nssl_ca_file = 'client.crt'\n");
  const rules = ['local all,replication postgres trust', 'host all postgres all trust', 'hostssl all holder all cert'];
  const byPassword = ['host all password all password', 'host all all all md5'];
  writeFileSync(file('data/pg_hba.conf'), `${[...rules, ...byPassword].join('\n')}\n`);
  primary.stopImmediately();
  primary.start();
  standby = await startPhysicalCopy(primary, { isStandby: true });
});
beforeEach(() => void vi.stubEnv('HOME', primary.folder));
afterEach(() => void vi.unstubAllEnvs());
afterAll(() => {
  standby?.stop();
  primary?.destroy();
});

const FACTS =
  "SELECT concat_ws(' ', inet_server_port(), version) AS facts FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
const complete = (text: string): string =>
  `host=127.0.0.1 port=${primary.port} user=postgres dbname=postgres password=pw ${text}`;

/** The server's port and the version of TLS, or else the error. */
async function reach(text: string): Promise<{ said: string; address?: Address }> {
  try {
    const client = await connect(resolveAddress(parseKeywords(complete(text)), {}));
    const { rows } = await client.query(FACTS);
    await client.end();
    return { said: rows[0].facts, address: reachedAddress(client) };
  } catch (error) {
    return { said: messageOf(error) };
  }
}

function psql(programs: string, args: string[], env: NodeJS.ProcessEnv): string {
  const { stdout, stderr } = spawnSync(join(programs, 'psql'), ['-XAtwc', FACTS, ...args], { env, encoding: 'utf8' });
  return stdout.trim() || `refused: ${stderr}`;
}

/** Also checks that the oldest libpq at hand gets to the same place, and that the newest reads the string alike. */
async function expectOutcome(text: string, outcome: string | RegExp): Promise<void> {
  const { said, address } = await reach(text);
  expect(said, text).toMatch(outcome);
  if (address) expect(psql(binariesOf(13) ?? primary.programs, [], environmentOf(address)), text).toBe(said);
  const newest = binariesOf(18);
  const { HOME, SSL_CERT_FILE } = process.env;
  if (newest) expect(psql(newest, [complete(text)], { HOME, SSL_CERT_FILE }), text).toMatch(address ? said : 'refused');
}

test('of several hosts, the first that answers and fits is taken', async () => {
  const [writer, reader, nobody] = [`${primary.port}`, `${standby.port}`, await unusedPort()];
  const among = (...ports: unknown[]): string => `host=${ports.map(() => '127.0.0.1')} port=${ports}`;
  const wanting = (kind: string, ...ports: unknown[]): string => `${among(...ports)} target_session_attrs=${kind}`;
  await expectOutcome(among(nobody, reader, writer), reader);
  for (const kind of ['read-write', 'primary']) await expectOutcome(wanting(kind, reader, nobody, writer), writer);
  for (const kind of ['read-only', 'standby', 'prefer-standby'])
    await expectOutcome(wanting(kind, writer, reader), reader);
  await expectOutcome(wanting('prefer-standby', nobody, writer), writer);
  await expectOutcome(`${wanting('read-only', writer, reader)} options=-cdefault_transaction_read_only=on`, writer);
  await expectOutcome(
    wanting('standby', writer, nobody),
    /fits target_session_attrs=standby:\n.*primary\n.*ECONNREFUSED/,
  );
  await expectOutcome(among(nobody, await unusedPort()), /any host:\n.*ECONNREFUSED.*\n.*ECONNREFUSED.*\n {2}Next:/);
  await expectOutcome(`${among(writer, reader)} user=scram password=wrong`, `:${writer}/postgres: password auth`);

  const seen = new Set<string | undefined>();
  while (seen.size < 2) seen.add((await reach(`${among(writer, reader)} load_balance_hosts=random`)).address?.port);
  expect([...seen].sort()).toEqual([writer, reader].sort());
  expect((await reach('host=localhost user=scram')).address).toMatchObject({
    ...{ host: 'localhost', hostaddr: '127.0.0.1' },
    ...{ sslmode: 'require', channel_binding: 'require' },
  });
});

test('channel_binding and require_auth hold the server to a way of logging in', async () => {
  for (const [text, outcome] of [
    ['user=scram channel_binding=require', /^\d+ TLS/],
    ['user=scram channel_binding=disable require_auth=md5,scram-sha-256', /^\d+ TLS/],
    ['user=scram sslmode=disable', /^\d+$/],
    ['user=scram channel_binding=require sslmode=disable', 'is reached without TLS'],
    ['user=md5 channel_binding=require', 'asks for md5 authentication'],
    ['user=password channel_binding=require', 'asks for password authentication'],
    ['channel_binding=require', 'does not authenticate the user'],
    ['user=md5 require_auth=!password', /^\d+ TLS/],
    ['user=password require_auth=!password', 'require_auth=!password does not allow'],
    ['require_auth=scram-sha-256', 'does not authenticate the user'],
    ['require_auth=none', /^\d+ TLS/],
  ] as const) {
    await expectOutcome(text, outcome);
  }
});

test.each(['channel_binding=require', 'require_auth=scram-sha-256'])('with %s, no password is sent', async (text) => {
  const received: Buffer[] = [];
  const askForPassword = Buffer.from([0x52, 0, 0, 0, 8, 0, 0, 0, 3]);
  const server = createServer((socket) => {
    socket.on('error', () => undefined).on('data', (bytes) => received.push(bytes));
    socket.once('data', () => socket.write(askForPassword));
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { said } = await reach(`port=${(server.address() as AddressInfo).port} sslmode=disable ${text}`);
  await once(server.close(), 'close');
  expect(said).toContain(text);
  expect(received.map((bytes) => bytes.includes('application_name'))).toEqual([true]);
});

test("the parameters of TLS have libpq's meaning", async () => {
  const named = 'host=db.test hostaddr=127.0.0.1';
  const holder = `user=holder sslmode=require sslcert=${file('client.crt')} sslkey=${file('client.key')}`;
  vi.stubEnv('SSL_CERT_FILE', file('server.crt'));
  for (const [text, outcome] of [
    [`${named} sslrootcert=system`, /^\d+ TLSv1.3/],
    [`${named} sslsni=0 sslmode=verify-full sslrootcert=${file('server.crt')}`, /^\d+ TLSv1.3/],
    ['host=other.test hostaddr=127.0.0.1 sslrootcert=system', 'does not match'],
    ['ssl_max_protocol_version=tlsv1.2', /^\d+ TLSv1.2/],
    ['keepalives=1 keepalives_idle=30 keepalives_interval=10 keepalives_count=5 tcp_user_timeout=9000', /^\d+ TLS/],
    [`${holder} sslpassword='key word'`, /^\d+ TLS/],
    [`${holder} sslpassword=wrong`, 'sslpassword'],
    [`${holder} sslpassword='key word' sslcertmode=disable`, 'requires a valid client certificate'],
  ] as const) {
    await expectOutcome(text, outcome);
  }
  vi.stubEnv('SSL_CERT_FILE', file('client.crt'));
  await expectOutcome(`${named} sslrootcert=system`, 'self-signed certificate');
});

test.skipIf(!binariesOf(18))('sslnegotiation=direct and ssl_min_protocol_version reach the server', async () => {
  const settings = ['ssl = on', "ssl_max_protocol_version = 'TLSv1.2'"];
  const files = [`ssl_cert_file = '${file('data/server.crt')}'`, `ssl_key_file = '${file('data/server.key')}'`];
  const recent = await startCluster({ release: 18, settings: [...settings, ...files] });
  onTestFinished(() => recent.destroy());
  await expectOutcome(`port=${recent.port} sslmode=require sslnegotiation=direct`, /^\d+ TLSv1.2/);
  await expectOutcome(`port=${recent.port} sslmode=require ssl_min_protocol_version=TLSv1.3`, 'protocol version');
});
