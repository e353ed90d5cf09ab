import { copyFileSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../../support/sqlite.js';
import { fails, succeeds, TABLES, Workbench } from '../workbench.js';

function holdOpen(path, sql) {
  const database = new DatabaseSync(path);
  onTestFinished(() => database.close());
  database.exec(sql);
}

function databaseFiles(bench) {
  const names = readdirSync(bench.folder).filter((name) => name.includes('.db'));
  return names.map((name) => [name, readFileSync(bench.path(name)).toString('hex')]);
}

test('inspect lists the objects and knows one file under two names', async () => {
  const bench = new Workbench(`
    CREATE TABLE "Äb" (a UNIQUE); CREATE INDEX I ON "Äb" (a); CREATE VIEW V AS SELECT 1;
    CREATE TRIGGER V AFTER INSERT ON "Äb" BEGIN SELECT 1; END`);
  symlinkSync(bench.source, bench.path('odd ?#%41.db'));
  const before = databaseFiles(bench);
  const source = await bench.inspect('source');
  const { dev, ino } = statSync(bench.source, { bigint: true });
  expect(source).toMatchObject({
    dbType: 'SQLITE',
    identity: expect.stringContaining(`${dev}:${ino}:`),
    notCopied: [],
  });
  expect(source.objects.map(({ key }) => key)).toEqual(['table:Äb', 'table:i', 'table:v', 'trigger:v']);
  expect(new Set(source.objects.map(({ fingerprint }) => fingerprint)).size).toBe(4);
  expect((await bench.inspect('target', 'odd ?#%41.db')).identity).toBe(source.identity);
  expect(await bench.inspect('target', 'new.db')).not.toHaveProperty('identity');
  expect(databaseFiles(bench)).toEqual(before);
});

test('inspect names what is wrong with a file', async () => {
  const bench = new Workbench('CREATE TABLE t (a)');
  const inspect = (role, database) => bench.run('dbtool', ['inspect', role], { database });
  bench.write('notes.txt', 'not a database');
  bench.write('empty.db', '');
  await Promise.all([
    fails(inspect('source', 'absent.db'), 'absent.db does not exist', 'Next:'),
    fails(inspect('source', '.'), 'is a folder'),
    fails(inspect('source', 'notes.txt'), 'not a SQLite database'),
    fails(inspect('source', 'empty.db'), 'empty file'),
    fails(inspect('target', 'notes.txt'), 'not a SQLite database'),
    fails(inspect('target', 'absent/new.db'), 'absent does not exist'),
    succeeds(inspect('target', 'empty.db')),
  ]);
  holdOpen(bench.source, 'BEGIN IMMEDIATE');
  await fails(inspect('target', bench.source), 'locked by another program');
});

test.each([[['-wal']], [['-wal', '-shm']]])('rows in a log are copied, and %j stay as they are', async (suffixes) => {
  const bench = new Workbench();
  bench.source = bench.path('odd ?#%41.db');
  holdOpen(bench.path('live'), 'PRAGMA journal_mode = WAL; CREATE TABLE t (a); INSERT INTO t VALUES (1), (2)');
  for (const suffix of ['', ...suffixes]) copyFileSync(bench.path(`live${suffix}`), bench.source + suffix);
  const before = databaseFiles(bench);
  await bench.stage();
  expect(databaseFiles(bench)).toEqual(before);
  expect(bench.read(`${TABLES}.TOC`)).toContain('#2 rows');
  expect(await bench.measure('live', ['t'], [])).toEqual([{ table: 't', rows: 2 }]);
});

test('a checksum ignores order and rowids, and nothing else', async () => {
  const contents = {
    base: "(1, 'ab'), (2.5, x'00')",
    reordered: "(2.5, x'00'), (1, 'ab')",
    withPair: "(1, 'ab'), (2.5, x'00'), (7, 7), (7, 7)",
    withOtherPair: "(1, 'ab'), (2.5, x'00'), (8, 8), (8, 8)",
    real: "(1.0, 'ab'), (2.5, x'00')",
    blob: "(1, x'6162'), (2.5, x'00')",
    oneBit: "(1, 'ab'), (2.5000000000000004, x'00')",
    crossed: "(1, x'00'), (2.5, 'ab')",
    afterNul: "(1, 'ab' || char(0)), (2.5, x'00')",
  };
  const statements = Object.entries(contents).map(
    ([name, rows]) => `CREATE TABLE ${name} (a, b); INSERT INTO ${name} VALUES ${rows};`,
  );
  const bench = new Workbench(statements.join(''));
  const [base, reordered, ...others] = await bench.measure(bench.source, Object.keys(contents));
  expect(reordered.checksum).toBe(base.checksum);
  expect(new Set([base, ...others].map(({ checksum }) => checksum)).size).toBe(8);
});

test('measure gives counters, and goes on after a missing table', async () => {
  const bench = new Workbench();
  createDatabase(
    bench.source,
    'CREATE TABLE t (k INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO t VALUES (9007199254740993)',
  );
  expect(await bench.measure(bench.source, ['absent', 't'], [])).toEqual([
    { table: 'absent', problem: expect.stringContaining('has no table "absent"') },
    { table: 't', rows: 1, counter: '9007199254740993' },
  ]);
  await fails(bench.run('dbtool', ['measure'], { input: 't' }), 'not a JSON array');
});
