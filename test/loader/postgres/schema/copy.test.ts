import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { compareCatalogs } from '../../../../src/planning/compare-catalogs.js';
import { Bench } from '../../bench.js';
import { fails, SCHEMA, VIEWS } from '../../workbench.js';
import { cluster, postgres, psql, snapshot, test, useCluster } from '../cluster.js';

useCluster();

test('every kind of object arrives, and survives each way of repeating the import', async () => {
  cluster.psql('postgres', 'CREATE ROLE clerk');
  const bench = new Bench(postgres(readFileSync(new URL('everything.sql', import.meta.url), 'utf8')), postgres());
  psql(bench.source, `ALTER DATABASE ${bench.source.split('/').at(-1)} SET timezone = 'Asia/Tokyo'`);
  psql(bench.target, `ALTER DATABASE ${bench.target.split('/').at(-1)} SET datestyle = 'German'`);
  expect((await bench.inspect('target', bench.target)).objects.map(({ key }) => key)).toEqual(['database:DateStyle']);
  await bench.copy({ parent: 2, event: 2 });
  expect(Object.keys(bench.parts)).toEqual(['parent']);
  expect(bench.tables).toEqual(expect.arrayContaining(['"S .1"."T.2"', '"S .1.T.2"', '"a""b"']));
  expect((await bench.expectVerified()).notCopied).toEqual([expect.stringMatching(/computed anew.*: totals, top\./)]);
  expect(
    psql(
      bench.target,
      'SELECT setconfig FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase WHERE datname = current_database()',
    ),
  ).toContain('TimeZone=Asia/Tokyo');
  psql(bench.target, `ALTER DATABASE ${bench.target.split('/').at(-1)} RESET datestyle`);
  const expected = snapshot(bench.source);
  expect(snapshot(bench.target)).toEqual(expected);
  expect(
    psql(bench.target, "SELECT count(DISTINCT tablename) FROM pg_stats WHERE tablename IN ('parent', 'event')"),
  ).toBe('2');

  await bench.redo(['parent-1'], ['parent__DT'], [VIEWS]);
  expect(snapshot(bench.target)).toEqual(expected);
  await bench.redo(['REST', 'parent-2'], [VIEWS]);
  expect(snapshot(bench.target)).toEqual(expected);

  // As after a crash between each commit and its entry.
  bench.setTasks(VIEWS, 'xeq');
  await bench.load([[VIEWS]]);
  expect(snapshot(bench.target)).toEqual(expected);

  psql(
    bench.target,
    "ALTER TABLE dog ADD stale int; CREATE INDEX stale ON dog (stale); ALTER TYPE mood ADD VALUE 'stale'",
  );
  await bench.redo(...bench.steps());
  expect(snapshot(bench.target)).toEqual(expected);
});

test("what is not the source's is never dropped", async () => {
  const schema = 'CREATE TABLE t (k int PRIMARY KEY); CREATE TABLE p (k int) PARTITION BY LIST (k);';
  const bench = new Bench(
    postgres(`${schema} INSERT INTO t VALUES (1)`),
    postgres(`${schema} INSERT INTO t VALUES (2)`),
  );
  const refuses = async (name, ...fragments) => {
    const before = snapshot(bench.target);
    await fails(bench.import(name), ...fragments);
    expect(snapshot(bench.target)).toEqual(before);
  };
  await bench.stage();
  await refuses(SCHEMA, 'already has the table t');
  await refuses('REST', '"t"', 'already has rows');

  bench.setTasks(SCHEMA, 'err');
  psql(bench.target, 'CREATE VIEW theirs AS TABLE t; CREATE TABLE pointer (k int REFERENCES t ON DELETE CASCADE)');
  await refuses(SCHEMA, 'Nothing was dropped', 'view public.theirs', 'pointer_k_fkey');
  bench.setTasks('REST', 'err');
  await refuses('REST', 'pointer_k_fkey');
  psql(bench.target, 'DROP VIEW theirs; DROP TABLE pointer; CREATE TABLE piece PARTITION OF p DEFAULT');
  await refuses(SCHEMA, 'public.piece is a partition of public.p');

  psql(bench.target, 'ALTER TABLE p DETACH PARTITION piece; INSERT INTO piece VALUES (3)');
  await bench.redo(...bench.steps());
  expect(psql(bench.target, 'TABLE t; TABLE piece')).toBe('1\n3');
});

test('verification bears with reworded definitions, and names what really differs', async () => {
  const bench = new Bench(
    postgres(`
      CREATE TABLE t (k serial PRIMARY KEY, v varchar(9) CHECK (v IN ('a', 'b')), f float8, CHECK (k BETWEEN 0 AND 999 AND f > 0));
      INSERT INTO t (v, f) SELECT 'a', 0.1 FROM generate_series(1, 100);
      CREATE INDEX i ON t (k) WHERE v IN ('a', 'c');
      CREATE VIEW v AS SELECT 'x' AS c FROM t WHERE v IN ('a', 'b') UNION SELECT 'y'`),
    postgres(),
  );
  await bench.copy({ t: 2 });
  await bench.expectVerified();
  psql(
    bench.target,
    `UPDATE t SET f = 0.10000000000000002 WHERE k = 77; SELECT nextval('t_k_seq'); DROP INDEX i;
     CREATE OR REPLACE VIEW v AS SELECT 'x' AS c FROM t WHERE v IN ('a', 'B') UNION SELECT 'y'`,
  );
  const [source, target] = await bench.survey();
  expect(compareCatalogs(source.objects, target.objects).problems).toEqual([
    expect.stringMatching(/^The view v is defined differently in the target\.\n.*source: .*'b'.*\n.*target: .*'B'/),
    'The index i is missing in the target.',
  ]);
  expect(target.measures[0].checksum).not.toBe(source.measures[0].checksum);
  expect(target.measures[0].parts.map((part, at) => part.checksum === source.measures[0].parts[at].checksum)).toEqual([
    true,
    false,
  ]);
  expect([source, target].map(({ measures }) => measures[1].counter)).toEqual(['100', '101']);
  expect(await bench.measure(bench.target, ['absent', { table: 't', parts: bench.parts.t }], [])).toEqual([
    { table: 'absent', problem: expect.stringContaining('has no table "absent"') },
    { table: 't', rows: 100, parts: [{ rows: 50 }, { rows: 50 }] },
  ]);
});

test('what is left out is named, and no password reaches a file', async () => {
  cluster.psql('postgres', 'CREATE ROLE leaver');
  const bench = new Bench(
    postgres(`
      CREATE TABLE t (k int); ALTER TABLE t OWNER TO leaver; GRANT SELECT ON t TO PUBLIC; SELECT lo_create(0);
      CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w;
      CREATE USER MAPPING FOR postgres SERVER s OPTIONS (password 'hunter2')`),
    postgres(),
  );
  await bench.stage();
  cluster.psql('postgres', 'ALTER ROLE leaver RENAME TO renamed');
  await fails(bench.import(SCHEMA), 'role "leaver" does not exist', '-no-owner');
  await bench.copy({}, '-no-owner', '-no-acl');
  await bench.expectVerified();
  expect(psql(bench.target, "SELECT relowner::regrole, relacl FROM pg_class WHERE relname = 't'")).toBe('postgres|');
  expect(bench.read('NOT_COPIED.txt')).toMatch(/USER MAPPING.*\nOwners.*\nGrants/);
  expect(bench.everyFile()).not.toContain('hunter2');
});
