import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import pg from 'pg';
import { describe, expect, onTestFinished } from 'vitest';
import { resolveAddress } from '../../../../src/loader/postgres/connection/address.js';
import { withSession } from '../../../../src/loader/postgres/connection/session.js';
import { parsePostgresUrl } from '../../../../src/loader/postgres/connection/url.js';
import { hasPgBouncer, startPgBouncer } from '../../../support/pgbouncer.js';
import { Sandbox } from '../../../support/sandbox.js';
import { use } from '../../../support/use.js';
import { Bench } from '../../bench.js';
import { fails, SCHEMA, succeeds, TABLES } from '../../workbench.js';
import { cluster, postgres, psql, snapshot, test, useCluster } from '../cluster.js';

useCluster();

const TICKET = 'CREATE TABLE ticket (id serial PRIMARY KEY); INSERT INTO ticket DEFAULT VALUES;';
const INSERT = 'INSERT INTO ticket DEFAULT VALUES';
const REFUSAL = /is a connection pooler in transaction or statement mode.*\n.*Next: name the PostgreSQL server's own/;
const IGNORING = { ignore_startup_parameters: 'options' };
const SESSION = { pool_mode: 'session', ...IGNORING };

describe.runIf(hasPgBouncer)('a pooler that shares its backends', () => {
  test('is refused by every tool, as source and as target', async () => {
    const pooler = await startPooler({ pool_mode: 'transaction', default_pool_size: 1, ...IGNORING });
    const bench = new Bench(postgres(TICKET), postgres(TICKET));
    await bench.stage();
    await bench.plan('E', TABLES);
    [bench.source, bench.target] = [pooler.overTcp(bench.source), pooler.overTcp(bench.target)];
    const attempts = [
      () => bench.run('dbtool', ['inspect', 'source']),
      () => bench.run('dbtool', ['inspect', 'source', '--peer', 'SQLITE']),
      () => bench.run('dbtool', ['inspect', 'target'], { database: bench.target }),
      () => bench.run('dbtool', ['identify']),
      () => bench.run('dbtool', ['measure'], { input: '["ticket"]' }),
      () => bench.run('r3ldctl', ['-l', 'ctl.log', '-p', '.', '-t', 'PG']),
      () => bench.run('r3szchk', ['-l', 'sz.log', '-p', '.']),
      () => bench.run('r3ta', ['-f', `${TABLES}.STR`, '-l', 'ta.log', '-o', 'out.WHR', '-table', 'ticket%2']),
      () => bench.run('r3load', ['-testconnect']),
      () => bench.export(TABLES),
      () => bench.import(SCHEMA),
      () => bench.import('REST'),
    ];
    for (const attempt of attempts) {
      const result = await attempt();
      for (const url of [bench.source, bench.target]) await expectUnharmed(url, 1);
      await fails(result, REFUSAL);
    }
  });

  test('ends start-copy with status 2', async () => {
    const pooler = await startPooler({ pool_mode: 'transaction' });
    const [direct, pooled] = [postgres(TICKET), pooler.overTcp(postgres(TICKET))];
    for (const sides of [`--from ${pooled} --to ${postgres()}`, `--from ${direct} --to ${pooled}`]) {
      const { output } = await use(new Sandbox()).expectExit(2, `start-copy ${sides}`);
      await expectUnharmed(pooled, 1);
      expect(output).toMatch(REFUSAL);
    }
  });

  test('is refused for a snapshot in session mode too', async () => {
    const pooled = (await startPooler(SESSION)).overTcp(postgres(TICKET));
    const { stderr } = await use(new Sandbox()).expectExit(
      2,
      `start-copy --from ${pooled} --to ${postgres()} --snapshot`,
    );
    expect(stderr).toMatch(/is a connection pooler, which can end the snapshot's keepers/);
  });

  const pools = ['transaction', 'statement'].flatMap((mode) =>
    [1, 2, 5].flatMap((size) => [0, 1].map((roundRobin) => ({ mode, size, roundRobin }))),
  );
  test.for(pools)('is refused in $mode mode, size $size, round robin $roundRobin', async (pool) => {
    const { mode: pool_mode, size, roundRobin: server_round_robin } = pool;
    const pooler = await startPooler({ pool_mode, default_pool_size: size, server_round_robin });
    const url = postgres(TICKET);
    await expectUnharmed(pooler.overTcp(url), size);
    for (const pooled of [pooler.overTcp(url), pooler.overSocket(url)]) {
      const outcome = await open(pooled);
      await expectUnharmed(pooled, size);
      expect(outcome).toMatch(REFUSAL);
    }
  });

  test.for([1, 3, 10])('is refused while six clients write through a pool of %i', async (size) => {
    const pooler = await startPooler({ pool_mode: 'transaction', default_pool_size: size });
    const url = pooler.overTcp(postgres(TICKET));
    const clients = await Promise.all(Array.from({ length: 6 }, () => connectClient(url)));
    let isBusy = true;
    const writing = clients.map(async (client, index) => {
      while (isBusy) await client.query(`${INSERT}; SELECT pg_sleep(${index * 0.001})`);
    });
    const attempts = async () => {
      for (let count = 0; count < 30; count++) expect(await open(url)).toMatch(REFUSAL);
    };
    await Promise.all([...writing, attempts().finally(() => (isBusy = false))]);
  });

  test('is refused when the URL has options, whether it rejects or ignores them', async () => {
    for (const [settings, refusal] of [
      [{}, /unsupported startup parameter.*\n.*Next: this is a connection pooler/],
      [IGNORING, REFUSAL],
    ]) {
      const url = (await startPooler({ pool_mode: 'transaction', ...settings })).overTcp(postgres(TICKET));
      expect(await open(`${url}?options=-c%20work_mem%3D8MB`)).toMatch(refusal);
      await expectUnharmed(url, 1);
    }
  });

  test('is refused when it admits no second client', async () => {
    const url = (await startPooler({ pool_mode: 'transaction', max_client_conn: 1 })).overTcp(postgres(TICKET));
    // A first try with TLS would itself hold the one place for a moment.
    expect(await open(`${url}?sslmode=disable`)).toMatch(/second connection is needed.*\n.*Next: .*max_client_conn/);
    await expectUnharmed(url, 1);
  });
});

describe.runIf(hasPgBouncer)('a pooler in session mode', () => {
  test.for(['DISCARD ALL', ''])('carries a copy and keeps no setting, with the reset query "%s"', async (reset) => {
    const pooler = await startPooler({ ...SESSION, default_pool_size: 4, server_reset_query: reset });
    const source = postgres(`${TICKET} CREATE TABLE shift (start timestamptz DEFAULT '2020-01-01 00:00+00')`);
    const target = postgres();
    psql(source, `ALTER DATABASE ${source.split('/').at(-1)} SET TimeZone = 'Asia/Tokyo'`);
    const bench = new Bench(pooler.overTcp(source), pooler.overSocket(target));
    await bench.copy();
    await bench.expectVerified();
    expect(snapshot(target)).toEqual(snapshot(source));
    for (const url of [bench.source, bench.target]) await expectUnharmed(url, 4);
  });

  test('serves more jobs than its pool has backends', async () => {
    const url = (await startPooler({ ...SESSION, default_pool_size: 1 })).overTcp(postgres(TICKET));
    expect(await Promise.all([open(url), open(url), open(url)])).toEqual(['open', 'open', 'open']);
    await expectUnharmed(url, 1);
  });

  test('keeps no backend that was opened only for the check', async () => {
    const url = postgres();
    expect(await open((await startPooler(SESSION)).overTcp(url))).toBe('open');
    const others =
      'SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()';
    await expect.poll(() => psql(url, others), { timeout: 100_000 }).toBe('1');
  });

  test('serves a role with one connection', async () => {
    cluster.psql('postgres', "CREATE ROLE pooled LOGIN CONNECTION LIMIT 1 PASSWORD 'p'");
    const pooler = await startPooler(SESSION, { pooled: 'p' });
    const url = pooler.overTcp(postgres()).replace('postgres@', 'pooled@');
    expect([await open(url), await open(url)]).toEqual(['open', 'open']);
  });

  test('carries start-copy for a role with few connections', async () => {
    cluster.psql('postgres', "CREATE ROLE few LOGIN CONNECTION LIMIT 6 PASSWORD 'p'");
    const pooler = await startPooler({ ...SESSION, auth_type: 'scram-sha-256' }, { few: 'p' });
    const [source, target] = [postgres(`SET ROLE few; ${TICKET}`, 'OWNER few'), postgres('', 'OWNER few')];
    const [from, to] = [source, target].map((url) => pooler.overTcp(url).replace('postgres@', 'few:p@'));
    await use(new Sandbox()).expectExit(0, `start-copy --from ${from} --to ${to} --hosts 1 --jobs 1`);
    expect(snapshot(target)).toEqual(snapshot(source));
  });

  test('is named as the cause when pg_dump cannot work through it', async () => {
    const url = postgres(TICKET);
    const inspect = async (settings) =>
      new Bench((await startPooler(settings)).overTcp(url), url).run('dbtool', ['inspect', 'source']);
    await fails(inspect({ pool_mode: 'session' }), /Next: this is a connection pooler.*ignore_startup_parameters/);
    await fails(inspect({ ...SESSION, default_pool_size: 1, query_wait_timeout: 2 }), /Next: .*raise its pool_size/);
    psql(url, `ALTER DATABASE ${url.split('/').at(-1)} SET standard_conforming_strings = off`);
    await fails(inspect(SESSION), 'standard_conforming_strings off', 'Next: name');
    await succeeds(new Bench(url, url).run('dbtool', ['inspect', 'source']));
  });
});

test('a TCP relay is no pooler, and costs no second connection', async () => {
  let connections = 0;
  const relay = createServer((outer) => {
    connections++;
    const inner = connect(cluster.port, '127.0.0.1').on('error', () => outer.destroy());
    outer.on('error', () => inner.destroy());
    outer.pipe(inner).pipe(outer);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void relay.close());
  const url = postgres().replace(`:${cluster.port}/`, `:${relay.address().port}/`);
  expect(await open(`${url}?sslmode=disable`)).toBe('open');
  expect(connections).toBe(1);
});

async function startPooler(settings, passwords) {
  const pooler = await startPgBouncer(cluster, settings, passwords);
  onTestFinished(pooler.destroy);
  return pooler;
}

/** Connects as every tool does. Gives `open`, or the error's message. */
function open(url) {
  return withSession(resolveAddress(parsePostgresUrl(url)), async () => 'open').catch((error) => error.message);
}

async function connectClient(url) {
  const { host, port, user, dbname: database } = parsePostgresUrl(url);
  const client = new pg.Client({ host, port: Number(port), user, database }).on('error', () => undefined);
  await client.connect();
  return client;
}

/** Writes as the pool's other clients do, on `size` backends. A lock holds each client until all have their own. */
async function expectUnharmed(url, size) {
  const { dbname } = parsePostgresUrl(url);
  const gate = await connectClient(cluster.url(dbname));
  const clients = await Promise.all(Array.from({ length: size }, () => connectClient(url)));
  try {
    await gate.query('SELECT pg_advisory_lock(1)');
    const changed = `SELECT name FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name', 'client_encoding', 'TimeZone')`;
    const work = `SELECT pg_advisory_xact_lock_shared(1); ${INSERT}; ${changed}`;
    const outcomes = clients.map((client) => client.query(work).then((results) => results.at(-1).rows, String));
    const waiting = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted";
    await expect.poll(async () => (await gate.query(waiting)).rowCount, { timeout: 100_000 }).toBe(size);
    await gate.query('SELECT pg_advisory_unlock(1)');
    expect(await Promise.all(outcomes)).toEqual(clients.map(() => []));
  } finally {
    await Promise.all([gate, ...clients].map((client) => client.end()));
  }
}
