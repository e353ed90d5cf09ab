import { expect, onTestFinished, test } from 'vitest';
import { RowEncoder } from '../../../../src/loader/portable/rows.js';
import { Connection } from '../../../../src/loader/sqlite/connection/connection.js';
import { textAsHex } from '../../../../src/loader/sqlite/connection/sql.js';
import { scanPages } from '../../../../src/loader/sqlite/rows/page-scan.js';
import { scanBySql } from '../../../../src/loader/sqlite/rows/scan.js';
import { readTableInfo } from '../../../../src/loader/sqlite/schema/table-info.js';
import { numbers, Workbench } from '../../workbench.js';

/** Compares a reader's bytes with those of a plain SELECT, and returns the conditions that it left to that. */
function expectSameRows(read, sql, condition) {
  const connection = new Connection(new Workbench(sql).source, { parameters: 'mode=ro', lockWaitMs: 0 });
  onTestFinished(() => connection.close());
  connection.script('BEGIN');
  const info = readTableInfo(connection, 't');
  function* select(encoder, where = '') {
    for (const row of connection.all(`SELECT ${info.dumped.map(({ name }) => textAsHex(name))} FROM t ${where}`)) {
      for (const cell of row) encoder.add(cell);
      yield 0;
    }
  }
  const [found, expected, left] = [new RowEncoder(), new RowEncoder(), []];
  const rows = read(connection, { info, columns: info.dumped, condition }, found, (where) => {
    left.push(where);
    return select(found, where);
  });
  const count = read === scanPages ? [...rows].reduce((sum, added) => sum + added) : [...rows].length;
  expect(count).toBe([...select(expected, condition)].length);
  expect(expected.length).toBeGreaterThan(0);
  expect(found.take().equals(expected.take())).toBe(true);
  return left;
}

function bySql(connection, scan, encoder) {
  return scanBySql(encoder, connection, scan);
}

/** Integers of every width and sign, in a column that keeps them and in one that makes reals of them. */
const NUMBERS = `CREATE TABLE t (n, k INTEGER PRIMARY KEY, r REAL, twice AS (k * 2) STORED, v);
  ${numbers(4000)} INSERT INTO t SELECT (i % 3 - 1) << (i % 64), i * i, ((1 << (i % 63)) - i % 5) * iif(i % 7, 1, 0.1),
    CASE i % 4 WHEN 1 THEN CAST(randomblob(i % 130) AS TEXT) WHEN 2 THEN zeroblob(i % 9) WHEN 3 THEN '"\\' || char(0) END FROM n;
  DELETE FROM t WHERE k % 11 = 0`;

test.each([scanPages, bySql])('%o reads tables and runs of rows unaided', (read) => {
  expect(expectSameRows(read, `PRAGMA page_size = 512; ${NUMBERS}`)).toEqual([]);
  expect(expectSameRows(read, NUMBERS, 'WHERE ("k" > 1000) AND ("k" <= 9000000)')).toEqual([]);
});

test('pages give records of every length, in any encoding', () => {
  for (const setting of ['page_size = 512', 'page_size = 65536', "encoding = 'UTF-16be'", 'auto_vacuum = FULL']) {
    const sql = `PRAGMA ${setting}; CREATE TABLE t (v); INSERT INTO t VALUES (hex(randomblob(70000)));
      ${numbers(1100)} INSERT INTO t SELECT randomblob(i) FROM n`;
    expect(expectSameRows(scanPages, sql), setting).toEqual([]);
  }
});

test('pages leave to SQL what is out of the ordinary', () => {
  const added = `${NUMBERS}; ALTER TABLE t ADD late DEFAULT 7; UPDATE t SET late = 8 WHERE k <= 10000`;
  expect(expectSameRows(scanPages, added)).toEqual(['WHERE rowid BETWEEN 10001 AND 16000000']);
  expect(expectSameRows(scanPages, `${NUMBERS}; INSERT INTO t (k) VALUES (1 << 50)`)).toHaveLength(1);
  expect(expectSameRows(scanPages, `${NUMBERS}; INSERT INTO t (k) VALUES (-1)`)).toEqual([undefined]);
  expect(expectSameRows(scanPages, NUMBERS, 'WHERE ("n" > 0)')).toEqual(['WHERE ("n" > 0)']);
  expect(expectSameRows(bySql, NUMBERS, 'WHERE ("n" > 0)')).toEqual([]);
});

test('SQL gives each row once, whichever indexes answer the condition', () => {
  const indexed = `${NUMBERS}; CREATE INDEX by_n ON t (n); CREATE INDEX by_r ON t (r);
    UPDATE t SET v = hex(randomblob(k % 700)) WHERE k % 3 = 0`;
  expectSameRows(bySql, indexed, 'WHERE ("n" = 0 OR "r" = 1 OR "n" IS NULL) AND k % 2 = 0');
});

test('two scans of one connection can take turns', () => {
  const { source } = new Workbench(`CREATE TABLE t (a); ${numbers(5000)} INSERT INTO t SELECT i FROM n`);
  const connection = new Connection(source, { parameters: 'mode=ro', lockWaitMs: 0 });
  onTestFinished(() => connection.close());
  const info = readTableInfo(connection, 't');
  const scan = (part) => scanBySql(new RowEncoder(), connection, { info, columns: info.columns, part });
  const other = scan('-a');
  const sums = Array.from(scan('a'), (part) => part + other.next().value);
  expect(sums).toEqual(Array(5000).fill(0));
});
