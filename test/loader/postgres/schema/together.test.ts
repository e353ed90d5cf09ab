import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { mergeLeftoverBackup } from '../../../../src/host/runner/task-file.js';
import { Bench } from '../../bench.js';
import { fails, succeeds } from '../../workbench.js';
import { postgres, psql, snapshot, test, useCluster } from '../cluster.js';

useCluster();

const tables = (count, rows) =>
  Array.from(
    { length: count },
    (_, at) => `
      CREATE TABLE t${at} (id serial PRIMARY KEY, parent int REFERENCES t${at >> 1}, name text);
      INSERT INTO t${at} (parent, name) SELECT n, repeat(md5(n::text), 8) FROM generate_series(1, ${rows}) n;
      CREATE INDEX ON t${at} (parent); CREATE INDEX ON t${at} (name);`,
  ).join('');
const transactionsOf = (bench, rows) =>
  Number(psql(bench.target, `SELECT count(DISTINCT xmin::text) FROM (${rows}) r`));

test('small tables and quick statements share transactions, and the task file keeps its order', async () => {
  const bench = new Bench(postgres(tables(6, 5)), postgres());
  await bench.stage();
  const planned = bench.read('REST.I.TSK');
  await bench.load();
  expect(snapshot(bench.target)).toEqual(snapshot(bench.source));
  expect(bench.read('REST.I.TSK')).toBe(planned.replaceAll(' xeq', ' ok'));
  expect(transactionsOf(bench, 'SELECT xmin FROM t0 UNION ALL SELECT xmin FROM t5')).toBe(1);
  expect(transactionsOf(bench, "SELECT xmin FROM pg_constraint WHERE contype = 'f'")).toBe(1);
});

test('a crash between their commit and its record neither doubles rows nor needs the operator', async () => {
  const bench = new Bench(postgres(tables(4, 5)), postgres());
  await bench.stage();
  await succeeds(bench.import('SAPSCHEMA'));
  bench.env.CRASH_AT = 'D t0';
  bench.launcher = [
    process.execPath,
    '--import',
    pathToFileURL(`${bench.root}test/support/crash-before-status.js`).href,
  ];
  expect((await bench.import('REST')).signal).toBe('SIGKILL');
  expect(psql(bench.target, 'SELECT count(*) FROM t3')).toBe('5');
  bench.launcher = [process.execPath];
  await mergeLeftoverBackup(bench.path('REST.I.TSK'));
  await bench.load();
  expect(snapshot(bench.target)).toEqual(snapshot(bench.source));
});

test("another program's rows in one of them stop that table alone", async () => {
  const bench = new Bench(postgres(tables(4, 5)), postgres());
  await bench.stage();
  await succeeds(bench.import('SAPSCHEMA'));
  psql(bench.target, "INSERT INTO t2 VALUES (99, NULL, 'foreign')");
  await fails(bench.import('REST', '-continue_on_error'), 't2', 'already has rows');
  expect(psql(bench.target, 'SELECT (SELECT count(*) FROM t2), (SELECT count(*) FROM t3)')).toBe('1|5');
});

test('the indexes and foreign keys of large tables are built on several connections', async () => {
  const bench = new Bench(postgres(tables(4, 16_000)), postgres());
  await bench.stage();
  psql(
    bench.target,
    `CREATE SCHEMA watch; CREATE TABLE watch.seen (pid int, query text);
     CREATE FUNCTION watch.note() RETURNS event_trigger LANGUAGE plpgsql AS
       'BEGIN INSERT INTO watch.seen VALUES (pg_backend_pid(), current_query()); PERFORM pg_sleep(0.05); END';
     CREATE EVENT TRIGGER watch ON ddl_command_end EXECUTE FUNCTION watch.note(); ALTER EVENT TRIGGER watch ENABLE ALWAYS`,
  );
  await bench.load();
  const sessionsOf = (text) =>
    Number(psql(bench.target, `SELECT count(DISTINCT pid) FROM watch.seen WHERE query ~ '${text}'`));
  expect(Math.min(sessionsOf('CREATE INDEX'), sessionsOf('FOREIGN KEY'))).toBeGreaterThan(1);
  psql(bench.target, 'DROP EVENT TRIGGER watch; DROP SCHEMA watch CASCADE');
  expect(snapshot(bench.target)).toEqual(snapshot(bench.source));
});
