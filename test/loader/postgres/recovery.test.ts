import { readFileSync, truncateSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { query } from '../../support/sqlite.js';
import { fails, numbers, succeeds, VIEWS } from '../workbench.js';
import { Bench, postgres, psql, test, useCluster } from './bench.js';

useCluster();

const CRASH = fileURLToPath(new URL('../../support/crash-before-status.js', import.meta.url));
const TABLES = 'CREATE TABLE t (k int NOT NULL PRIMARY KEY); CREATE TABLE nokey (a int, b text);';
const FROM_POSTGRES = `${TABLES} INSERT INTO t SELECT generate_series(1, 100000); INSERT INTO nokey SELECT i % 7, md5(i::text) FROM generate_series(1, 9000) i`;
const FROM_SQLITE = `${TABLES} ${numbers(100_000)} INSERT INTO t SELECT i FROM n; ${numbers(9000)} INSERT INTO nokey SELECT i % 7, hex(randomblob(16)) FROM n`;

test.each([
  ['PostgreSQL to PostgreSQL', () => new Bench(postgres(FROM_POSTGRES), postgres())],
  ['SQLite to PostgreSQL', () => new Bench({ sqlite: FROM_SQLITE }, postgres())],
  ['PostgreSQL to SQLite', () => new Bench(postgres(FROM_POSTGRES))],
])('%s: dense keys in 16 parts, crashes, damaged dumps and a full disk leave each row once', async (_, setUp) => {
  const bench = setUp();
  await bench.stage({ t: 16 });
  const [schema, create, [, ...parts], finish] = bench.steps();
  expect(parts).toHaveLength(16);
  await bench.load([schema, create]);
  const withLauncher = (launcher, run) => {
    bench.launcher = launcher;
    const running = run();
    bench.launcher = [process.execPath];
    return running;
  };
  const crashAndResume = async (name) => {
    bench.env = { CRASH_AT: 'D ' };
    expect((await withLauncher([process.execPath, '--import', CRASH], () => bench.import(name))).signal).toBe(
      'SIGKILL',
    );
    await succeeds(bench.import(name, '-merge_bck'));
  };

  const dump = readFileSync(bench.path('REST.001'));
  bench.write('REST.001', dump.with(5000, dump[5000] ^ 1));
  await fails(bench.import('REST'), 'REST.001 is damaged');
  truncateSync(bench.path('REST.001'), 4096);
  await fails(bench.import('REST'), 'REST.001 has 4096 bytes');
  const onFullDisk = ['bash', '-c', 'trap "" XFSZ; ulimit -f 100; exec "$@"', 'bash', process.execPath];
  await fails(
    withLauncher(onFullDisk, () => bench.export('REST')),
    `No space is left in ${bench.folder}`,
  );
  await succeeds(bench.export('REST'));

  await crashAndResume('REST');
  await bench.load([parts.slice(0, 7)]);
  await crashAndResume(parts[7]);
  await bench.load([parts.slice(8, 15)]);
  await crashAndResume(parts[15]);
  await bench.load([finish, [VIEWS]]);

  const sql =
    'SELECT count(*), count(DISTINCT k), sum(k), (SELECT count(*) FROM nokey), (SELECT count(DISTINCT b) FROM nokey) FROM t';
  const found = bench.target.startsWith('postgres') ? psql(bench.target, sql) : query(bench.target, sql)[0].join('|');
  expect(found).toBe('100000|100000|5000050000|9000|9000');
  await bench.expectVerified();
});
