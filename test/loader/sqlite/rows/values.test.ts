import fc from 'fast-check';
import { expect, test } from 'vitest';
import { query } from '../../../support/sqlite.js';
import { fails, numbers, TABLES, Workbench } from '../../workbench.js';

test('awkward values arrive with their type and every bit', async () => {
  const values = [
    '5000000000, 9007199254740993, -9223372036854775808, 9223372036854775807, 2147483648, -2147483649',
    '0.0, -2147483648.0, 2147483648.0, 1e-17, -1e-17, -0.9999999999999999, 0.9999999999999999',
    "9e999, -9e999, 0.1, 5e-324, -0.0, 1.0, 1.5, 'x', '2022-06-01 12:00:00'",
    "NULL, '', 'NULL', '\\N', x'', char(9), char(10), '\\', x'00'",
    "CAST(x'610062' AS TEXT), CAST(x'ff80c3' AS TEXT), CAST(x'eda080' AS TEXT), '😀', char(65279), char(65533)",
  ].flatMap((line) => line.split(', '));
  const bench = new Workbench(`
    CREATE TABLE t (untyped, n INTEGER, r REAL, s TEXT, d DATETIME);
    INSERT INTO t VALUES ${values.map((value) => `(${Array(5).fill(value)})`)};
    CREATE TABLE strict (a ANY) STRICT; INSERT INTO strict VALUES ('12'), (12.0);
    CREATE TABLE long (a, b);
    INSERT INTO long VALUES (hex(randomblob(90000)) || x'00ff', randomblob(70000)), (1, 2.5), (zeroblob(40000), '');
    -- Several stretches, of which one has a large value, between the smallest and the largest rowid.
    CREATE TABLE many (k INTEGER PRIMARY KEY, rowid, v);
    ${numbers(7000)} INSERT INTO many SELECT i * i, i / 7.0, iif(i = 3000, hex(randomblob(600)), randomblob(i % 3)) FROM n;
    INSERT INTO many VALUES (-9223372036854775808, '[]', -0.5), (9223372036854775807, '"\\u00e9', 9007199254740992);
    CREATE TABLE keyed (k PRIMARY KEY, v) WITHOUT ROWID; INSERT INTO keyed SELECT rowid, untyped FROM t`);
  await bench.copy();
  bench.expectFaithfulCopy();
  expect(query(bench.target, 'SELECT count(*) FROM t')).toEqual([[values.length]]);
});

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const literal = fc.oneof(
  fc.constant('NULL'),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(String),
  fc.integer().map(String),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value.toExponential()),
  fc.string({ unit: 'binary' }).map((text) => `'${text.replaceAll("'", "''").replaceAll('\0', "' || char(0) || '")}'`),
  fc.stringMatching(/^[ +-]?[0-9.]{0,3}(e[+-]?[0-9]{0,3})?[ x]?$/).map((text) => `'${text}'`),
  fc.uint8Array().map((bytes) => `CAST(x'${hex(bytes)}${hex(bytes)}' AS TEXT)`),
  fc.uint8Array().map((bytes) => `x'${hex(bytes)}'`),
);
const table = fc
  .array(fc.constantFrom('', 'INTEGER', 'REAL', 'TEXT', 'BLOB', 'NUMERIC', 'ANY'), { minLength: 1, maxLength: 6 })
  .chain((types) => {
    const rows = fc.array(fc.tuple(...types.map(() => literal)), { minLength: 1, maxLength: 200, size: 'max' });
    return fc.tuple(fc.constant(types), rows);
  });

test.each(['UTF-8', 'UTF-16le', 'UTF-16be'])('random tables make the round trip in %s', async (encoding) => {
  await fc.assert(
    fc.asyncProperty(fc.array(table, { minLength: 8, maxLength: 8 }), async (tables) => {
      const statements = tables.map(
        ([types, rows], index) => `
          CREATE TABLE t${index} (${types.map((type, column) => `c${column} ${type}`)});
          INSERT INTO t${index} VALUES ${rows.map((row) => `(${row})`)};`,
      );
      const bench = new Workbench(`PRAGMA encoding = '${encoding}'; ${statements.join('')}`);
      await bench.copy();
      bench.expectFaithfulCopy();
    }),
    { seed: 4103, numRuns: 2, endOnFailure: true },
  );
});

test('one bad row among good ones fails the task by table, constraint and key', async () => {
  const bench = new Workbench(`
    CREATE TABLE stock (plant TEXT, id INT, amount CONSTRAINT positive CHECK (amount > 0), PRIMARY KEY (plant, id));
    PRAGMA ignore_check_constraints = ON;
    ${numbers(500)} INSERT INTO stock SELECT 'P1', i, iif(i = 300, -1, 1) FROM n`);
  await bench.stage();
  await fails(bench.import(TABLES), '"stock"', 'positive', 'plant = "P1", id = 300');
  expect(bench.read(`${TABLES}.I.TSK`)).toContain('D stock I err');
});

test.each([
  ['a TEXT', '5', 'would convert 5'],
  ['a INTEGER', "'007'", 'would convert "007"'],
  ['a NUMERIC', '2.0', 'would convert 2'],
  ['a NOT NULL ON CONFLICT IGNORE', 'NULL', 'NOT NULL constraint failed: t.a'],
])('a value that the column "%s" would change or skip is an error', async (column, value, message) => {
  const bench = new Workbench(`
    CREATE TABLE t (a); INSERT INTO t (rowid, a) VALUES (7, ${value});
    PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = 'CREATE TABLE t (${column})'`);
  await bench.stage();
  await fails(bench.import(TABLES), message, 'rowid = 7');
});
