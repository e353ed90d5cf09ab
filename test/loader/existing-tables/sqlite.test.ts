import { test as anyTest, expect } from 'vitest';
import { createDatabase, execute, query } from '../../support/sqlite.js';
import { postgres, test, useCluster } from '../postgres/cluster.js';
import { fails, numbers, VIEWS } from '../workbench.js';
import { ExistingBench } from './bench.js';

useCluster();

const line = (path, sql) =>
  query(path, sql)
    .map((row) => Object.values(row).join('|'))
    .join('\n');

anyTest('a table of SQLite is loaded whole or not at all, with no trigger and no cascade', async () => {
  const sqlite = `
    CREATE TABLE child (parent, note); INSERT INTO child VALUES (1, 12), (9, hex(zeroblob(40000)));
    CREATE TABLE parent (id INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO parent VALUES (1), (30); DELETE FROM parent WHERE id = 30;
    CREATE TABLE zlong (n, pad); ${numbers(3000)} INSERT INTO zlong SELECT i % 2999, zeroblob(500) FROM n;
    CREATE VIRTUAL TABLE words USING fts5 (note, content = child)`;
  const bench = new ExistingBench({ sqlite });
  createDatabase(
    bench.target,
    `PRAGMA encoding = 'UTF-16le'; CREATE TABLE Parent (id INTEGER PRIMARY KEY AUTOINCREMENT, more TEXT NOT NULL DEFAULT 'x');
     CREATE TABLE child (note TEXT, parent INT REFERENCES parent ON DELETE CASCADE) STRICT; CREATE TABLE zlong (n UNIQUE, pad);
     CREATE VIRTUAL TABLE words USING fts5 (note, content = child);
     CREATE TABLE log (parent REFERENCES parent); INSERT INTO parent (id) VALUES (5); INSERT INTO log VALUES (5);
     CREATE TRIGGER added AFTER INSERT ON parent BEGIN INSERT INTO log VALUES (NULL); END;
     CREATE TRIGGER removed AFTER DELETE ON parent BEGIN INSERT INTO log VALUES (NULL); END`,
  );
  const schema = 'SELECT sql FROM sqlite_schema ORDER BY name';
  const before = line(bench.target, schema);
  const choices = ['--truncate'];
  expect((await bench.check(...choices)).problems).toEqual([expect.stringMatching('"log" to "Parent"')]);
  await bench.stage({}, ...choices);
  await fails(bench.import('SAPSCHEMA'), 'remove the rows that refer');
  execute(bench.target, 'DELETE FROM log');
  await bench.load([['SAPSCHEMA']]);
  await fails(bench.import('REST'), /"zlong" refuses the row with n = 1\b/);
  expect(line(bench.target, 'SELECT count(*) FROM zlong UNION ALL SELECT count(*) FROM log')).toBe('0\n0');
  await bench.load([[VIEWS]]);
  expect(bench.warnings(VIEWS)).toEqual([expect.stringMatching(/^The rows do not allow .*"child".*1 row refers/)]);
  expect(line(bench.target, schema)).toBe(before);
  expect(line(bench.target, "SELECT note FROM words('12')")).toBe('12');
  execute(bench.target, 'INSERT INTO parent DEFAULT VALUES');
  expect(line(bench.target, 'SELECT * FROM parent')).toBe('1|x\n31|x');
  expect(line(bench.target, 'SELECT length(note), substr(note, 1, 2) FROM child')).toBe('2|12\n80000|00');
});

test("PostgreSQL's values take the forms that SQLite's declarations stand for", async () => {
  const source = postgres(`
    CREATE TABLE v (id serial PRIMARY KEY, token uuid, made timestamptz, counted timestamp, ok boolean, price numeric(6, 2));
    INSERT INTO v VALUES (DEFAULT, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '2024-03-01 11:00+01', '2024-03-01 10:00', true, 1.5)`);
  const bench = new ExistingBench(source);
  createDatabase(
    bench.target,
    'CREATE TABLE v (id integer PRIMARY KEY, token char(32), made datetime, counted DATETIME, ok bool, price decimal)',
  );
  await bench.checkAndCopy('--cast=v.counted=bigint:milliseconds');
  await bench.redo(['REST']);
  expect(line(bench.target, 'SELECT * FROM v')).toBe(
    '1|a0eebc999c0b4ef8bb6d6bb9bd380a11|2024-03-01 10:00:00|1709287200000|1|1.5',
  );
});
