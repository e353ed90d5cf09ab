import { readFileSync, truncateSync } from 'node:fs';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { waitFor } from '../../../../src/system/wait.js';
import { ownRelease } from '../../../support/postgres.js';
import { Bench } from '../../bench.js';
import { fails, SCHEMA, succeeds, VIEWS } from '../../workbench.js';
import { cluster, postgres, psql, test, useCluster } from '../cluster.js';

// Commits of this cluster are not durable unless the loader insists, and nothing flushes them in the background.
useCluster({ settings: ['synchronous_commit = off', 'wal_writer_delay = 10s', 'autovacuum = off'] });

/** A row of `t` with k = 1500 waits at the gate for as long as it is shut. */
const GATED = `
  CREATE FUNCTION passes(k int) RETURNS bool LANGUAGE sql AS
    'SELECT CASE WHEN k = 1500 THEN pg_advisory_xact_lock_shared(1) IS NOT NULL ELSE true END';
  CREATE TABLE a AS SELECT 1 AS done;
  CREATE TABLE t (k int NOT NULL CHECK (passes(k)), v text);
  INSERT INTO t SELECT i, md5(i::text) FROM generate_series(1, 2000) i;
  CREATE INDEX ON t (k);`;

async function shutGate(url, sql = 'SELECT pg_advisory_lock(1)') {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  await client.query(sql);
  onTestFinished(() => client.end());
  return () => client.end();
}

function untilWaiting(url, backends) {
  return waitFor(() => psql(url, 'SELECT count(*) FROM pg_locks WHERE NOT granted') === `${backends}`);
}

test('an import waits for the backend of a killed one, and doubles no row', async () => {
  const bench = new Bench(postgres(GATED), postgres());
  await bench.stage({ t: 2 });
  await bench.load([[SCHEMA], ['t__DPI'], ['REST', 't-1']]);
  const open = await shutGate(bench.target);
  const killed = bench.import('t-2');
  await untilWaiting(bench.target, 1);
  killed.kill('SIGKILL');
  await killed;
  const again = bench.import('t-2', '-merge_bck');
  await untilWaiting(bench.target, 2);
  expect(bench.read('t-2.I.log')).not.toContain('cleaned up');
  await open();
  await succeeds(again);

  // As after a crash between a commit and its entry: at xeq the rows are left alone, at err they are replaced.
  bench.setTasks('t-1', 'xeq');
  await fails(bench.import('t-1'), 'already has rows');
  await bench.redo(['t-1']);
  await bench.load([['t__DT'], [VIEWS]]);
  bench.expectFaithfulCopy();
});

test('an immediate stop of the target in mid-load loses no task that is ok', async () => {
  const bench = new Bench(postgres(GATED), postgres());
  await bench.stage();
  await bench.load([[SCHEMA]]);
  // As after a crash between each commit and its entry.
  bench.setTasks(SCHEMA, 'xeq');
  await bench.load([[SCHEMA]]);
  await shutGate(bench.target);
  const running = bench.import('REST');
  await untilWaiting(bench.target, 1);
  cluster.stopImmediately();
  await fails(running, /import of t failed: The connection to postgres:.* was lost/, 'Next:');
  await fails(bench.import('REST'), 'Cannot connect', 'that the server is running');
  expect(bench.read('REST.I.TSK')).toMatch(/D a I ok[\s\S]*D t I err/);
  cluster.start();
  await bench.load([['REST'], [VIEWS]]);
  bench.expectFaithfulCopy();
  const frozen = "CREATE EXTENSION pg_visibility; SELECT bool_or(all_frozen) FROM pg_visibility_map('t')";
  // Release 13 freezes the rows too, but does not mark their pages.
  expect(psql(bench.target, frozen)).toBe(ownRelease >= 14 ? 't' : 'f');
});

test('a damaged dump, a full disk and a lost connection are named', async () => {
  const rows = 'SELECT i AS k, md5(i::text) AS v FROM generate_series(1, 100000) i';
  const bench = new Bench(postgres(`CREATE TABLE t AS ${rows}`), postgres());
  await bench.stage();
  const whole = readFileSync(bench.path('REST.001'));
  await bench.load([[SCHEMA]]);
  bench.write('REST.001', whole.with(whole.length - 5000, whole.at(-5000) ^ 1));
  await fails(bench.import('REST'), 'REST.001 is damaged');
  expect(psql(bench.target, 'SELECT count(*) FROM t')).toBe('0');
  truncateSync(bench.path('REST.001'), 4096);
  await fails(bench.import('REST'), 'REST.001 has 4096 bytes');

  bench.launcher = ['bash', '-c', 'trap "" XFSZ; ulimit -f 100; exec "$@"', 'bash', process.execPath];
  await fails(bench.export('REST'), `No space is left in ${bench.folder}`);
  bench.launcher = [process.execPath];
  const open = await shutGate(bench.source, 'BEGIN; LOCK t');
  const cutOff = bench.export('REST');
  await untilWaiting(bench.source, 1);
  psql(bench.source, 'SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted');
  await fails(cutOff, /export of t failed: The connection to postgres:.* was lost/);
  await open();
  await succeeds(bench.export('REST'));
  await bench.load([['REST']]);
  const content = 'SELECT count(*), sum(hashtext(t::text)) FROM t';
  expect(psql(bench.target, content)).toBe(psql(bench.source, content));
});

test('a row that the target refuses is named by table, column and key', async () => {
  const source = postgres(`
    CREATE TABLE t (k bigint, c text, v text, PRIMARY KEY (k, c));
    INSERT INTO t SELECT i, 'x', CASE i WHEN 29000 THEN U&'\\+01F600' ELSE 'é' END FROM generate_series(1, 30000) i`);
  const bench = new Bench(source, postgres('', "TEMPLATE template0 ENCODING 'LATIN1'"));
  await bench.stage();
  await bench.load([[SCHEMA]]);
  await fails(bench.import('REST'), '"t" refuses the row with k = 29000, c = "x": column "v"', 'LATIN1');
});
