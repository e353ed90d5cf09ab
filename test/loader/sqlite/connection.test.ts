import { readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { connectReadOnly, examineSource } from '../../../src/loader/sqlite/connection/file.js';
import { readDefaultCacheSize } from '../../../src/loader/sqlite/schema/settings.js';
import { connect, execute, query } from '../../support/sqlite.js';
import { fails, numbers, TABLES, Workbench } from '../workbench.js';

function open(path) {
  const connection = connectReadOnly(examineSource(path), 0);
  onTestFinished(() => connection.close());
  return connection;
}

function patch(path, change) {
  const bytes = readFileSync(path);
  change(bytes);
  writeFileSync(path, bytes);
}

test("a schema with SQLite's newer syntax and functions is copied", async () => {
  const bench = new Workbench(`
    CREATE TABLE shape (side REAL, root AS (sqrt(side)) STORED); CREATE INDEX shape_floor ON shape (floor(side));
    CREATE TABLE amount (n INTEGER CHECK (n < 1_000_000), sign AS (iif(n > 0, 1)) STORED);
    CREATE TRIGGER guard BEFORE INSERT ON amount WHEN new.n < 0 BEGIN SELECT raise(ABORT, 'below zero: ' || new.n); END;
    INSERT INTO shape VALUES (4); INSERT INTO amount VALUES (4)`);
  expect((await bench.inspect('source')).notCopied).toEqual([]);
  await bench.copy();
  bench.expectFaithfulCopy();
  expect(query(bench.target, 'SELECT root, sign FROM shape, amount')).toEqual([[2, 1]]);
  expect(() => execute(bench.target, 'INSERT INTO amount VALUES (-3)')).toThrow('below zero: -3');
});

test('a check with REGEXP is kept and applied', async () => {
  const bench = new Workbench(`CREATE TABLE t (a); INSERT INTO t VALUES ('ab1'), (NULL), ('AB');
    PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = 'CREATE TABLE t (a CHECK (a REGEXP ''^[a-z]+\\d$''))'`);
  await bench.stage();
  await fails(bench.import(TABLES), 'CHECK constraint failed', 'rowid = 3');
});

test('the file counts as locked only while it holds what a transaction sees', () => {
  const { source } = new Workbench('CREATE TABLE t (a)');
  const writer = connect(source);
  onTestFinished(() => writer.close());
  writer.exec('PRAGMA journal_mode = WAL; INSERT INTO t VALUES (1); PRAGMA wal_checkpoint(TRUNCATE)');
  const reader = open(source);
  expect(reader.lockedFile()).toBeUndefined();
  reader.script('BEGIN');
  const file = reader.lockedFile();
  const [before, after] = [Buffer.alloc(8192), Buffer.alloc(8192)];
  expect(file.read(before, 0)).toBe(true);
  writer.exec('INSERT INTO t VALUES (2); PRAGMA wal_checkpoint(PASSIVE)');
  file.read(after, 0);
  expect(after.equals(before)).toBe(true);
  expect(reader.lockedFile()).toBeUndefined();
});

test('damage that shows only among the rows is named', () => {
  const { source } = new Workbench(`CREATE TABLE t (a); ${numbers(2000)} INSERT INTO t SELECT hex(i) FROM n`);
  patch(source, (bytes) => bytes.fill(0, bytes.length - 4096));
  const connection = open(source);
  expect(() => connection.all('SELECT a FROM t')).toThrow(/is damaged .*\n {2}Next: /);
  expect(() => [...connection.iterate('SELECT a FROM t')]).toThrow(/is damaged .*\n {2}Next: /);
});

test('default_cache_size comes from the header', () => {
  const { source } = new Workbench('CREATE TABLE t (a)');
  patch(source, (bytes) => bytes.writeInt32BE(777, 48));
  expect(readDefaultCacheSize(open(source))).toBe(777);
});
