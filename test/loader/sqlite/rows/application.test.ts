import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { decodeCells } from '../../../../src/loader/portable/rows.js';
import { connectReadOnly, examineSource } from '../../../../src/loader/sqlite/connection/file.js';
import { scanTable } from '../../../../src/loader/sqlite/rows/scan.js';
import { findQuantiles, listSplitColumns } from '../../../../src/loader/sqlite/rows/split.js';
import { define } from '../../../../src/loader/sqlite/schema/definition.js';
import { readLayout, requireDefinedTable, requireTable } from '../../../../src/loader/sqlite/schema/objects.js';
import { readSizes } from '../../../../src/loader/sqlite/schema/sizes.js';
import { readTableInfo } from '../../../../src/loader/sqlite/schema/table-info.js';
import { measureRows } from '../../../../src/loader/sqlite/verification/measure.js';
import { connect } from '../../../support/sqlite.js';
import { fails, numbers, Workbench } from '../../workbench.js';

/** Turns a collation, a function and a tokenizer of SQLite's into ones that only the source's own program has. */
const MAKE_FOREIGN = `PRAGMA writable_schema = ON; UPDATE sqlite_schema
  SET sql = replace(replace(replace(sql, 'NOCASE', 'LOCALIZED'), 'lower(', 'folded('), 'porter', 'own')`;

function open(path) {
  const connection = connectReadOnly(examineSource(path), 0);
  onTestFinished(() => connection.close());
  connection.script('BEGIN');
  return connection;
}

function scanOf(connection, condition) {
  const info = readTableInfo(connection, 't');
  return { info, columns: info.columns, condition };
}

async function exported(connection, condition) {
  const scan = scanOf(connection, condition);
  const cells = [];
  for await (const { bytes } of scanTable(connection, scan, undefined).batches) {
    for (const cell of decodeCells(Buffer.from(bytes), connection.encoding())) cells.push(cell);
  }
  const width = scan.columns.length;
  return Array.from({ length: cells.length / width }, (_, row) => cells.slice(row * width, (row + 1) * width));
}

const ROWS = `${numbers(600)} INSERT INTO t (name, n, v) SELECT char(65 + i % 2 * 32 + i % 26) || i, i,
  CASE i % 4 WHEN 0 THEN i * 1.0 WHEN 1 THEN printf('%.*c', i * 3, 'x') || char(0) WHEN 2 THEN zeroblob(i) END FROM n`;
const NEEDING_A_FUNCTION = `CREATE INDEX folded ON t (lower(name)); CREATE INDEX some ON t (n) WHERE lower(name) > 'k';
  CREATE VIEW shown AS SELECT lower(name) FROM t; ANALYZE`;

test.each([
  ['UTF-8', '(name TEXT COLLATE NOCASE CHECK (lower(name) > 0), n INTEGER PRIMARY KEY, v)'],
  ['UTF-8', '(name TEXT COLLATE NOCASE PRIMARY KEY, n INT, v COLLATE NOCASE)'],
  ['UTF-16le', '(name TEXT COLLATE NOCASE UNIQUE, n INT, v)'],
  ['UTF-8', '(v, n REAL, name TEXT COLLATE NOCASE PRIMARY KEY, low AS (lower(name)) STORED) WITHOUT ROWID'],
  ['UTF-16be', '(name TEXT COLLATE NOCASE UNIQUE, n INT PRIMARY KEY, v) WITHOUT ROWID'],
  ['UTF-8', '(name TEXT, n INT, v, PRIMARY KEY (name COLLATE NOCASE DESC, name)) WITHOUT ROWID'],
])("a program's own collation changes nothing in what is read: %s %s", async (encoding, definition) => {
  const sql = `PRAGMA page_size = 512; PRAGMA encoding = '${encoding}'; CREATE TABLE t ${definition}; ${ROWS};
    ALTER TABLE t ADD late DEFAULT "old"; UPDATE t SET late = 'new' WHERE n % 5 = 0; ${NEEDING_A_FUNCTION}`;
  const read = async ({ source, folder }) => {
    const connection = open(source);
    const parts = [`WHERE "name" COLLATE BINARY < 'a'`, `WHERE "name" COLLATE BINARY >= 'a'`];
    const sorted = async (condition) => (await exported(connection, condition)).map((row) => row.join()).sort();
    return {
      count: connection.value('SELECT count(*) FROM "t" NOT INDEXED'),
      rows: await sorted(),
      capitals: await sorted(parts[0]),
      counts: await measureRows(connection, scanOf(connection), { checksum: false, parts }),
      checksums: await measureRows(connection, scanOf(connection), { checksum: true, parts }),
      quantiles: findQuantiles(connection, 't', { name: 'name', quoted: '"name" COLLATE BINARY' }, 3),
      info: readTableInfo(connection, 't'),
      bytes: readSizes(connection, ['t']).objects.get('t'),
      files: readdirSync(folder),
    };
  };
  const found = await read(new Workbench(`${sql}; ${MAKE_FOREIGN}`));
  expect(found).toEqual(await read(new Workbench(sql)));
  expect([found.count, found.capitals.length, found.files]).toEqual([600n, 300, ['source.db']]);
  expect(found.quantiles.bounds.map(({ rowsUpTo }) => rowsUpTo)).toEqual([200, 400]);
});

test('a copy to SQLite is refused for a collation that the target would lack', async () => {
  const bench = new Workbench(`CREATE TABLE t (k COLLATE NOCASE PRIMARY KEY) WITHOUT ROWID; ${MAKE_FOREIGN}`);
  await fails(
    bench.run('dbtool', ['inspect', 'source']),
    '"t" cannot be created: no such collation sequence: LOCALIZED',
  );
});

test('such a table without rowids waits for the log to be emptied', async () => {
  const { source } = new Workbench(`CREATE TABLE t (k COLLATE NOCASE PRIMARY KEY) WITHOUT ROWID;
    INSERT INTO t VALUES ('a'); ${MAKE_FOREIGN}`);
  const program = connect(source);
  onTestFinished(() => program.close());
  program.exec('PRAGMA journal_mode = WAL; CREATE TABLE other (a)');
  const early = open(source);
  await expect(exported(early)).rejects.toThrow(/-wal holds changes.\n.*Next: .*wal_checkpoint\(TRUNCATE\)/);
  early.close();
  program.exec('PRAGMA wal_checkpoint(TRUNCATE)');
  expect(await exported(open(source))).toEqual([['a']]);
});

test.each([
  ['fts3 (a, b)', "('one', 2)", { a: 'one', b: 2n }],
  ['fts4 (a, b, languageid=l)', "('one', NULL)", { a: 'one', b: null }],
  ['fts5 (a, b UNINDEXED)', "('one', 2.5)", { a: 'one', b: 2.5 }],
  ["fts5 (a, tokenize = 'porter')", "('running')", { a: 'running' }],
  ['rtree (id, low, high, +note)', "(7, 1, 2.5, 'x')", { id: 7n, low: 1, high: 2.5, note: 'x' }],
  ['rtree_i32 (id, low, high)', '(7, 1, 2)', { id: 7n, low: 1n, high: 2n }],
  ['geopoly (a)', "('[[0,0],[1,0],[1,1],[0,0]]', 3)", { _shape: expect.any(Buffer), a: 3n }],
])('a virtual table of %s is read like a plain one', async (module, values, row) => {
  const { source } = new Workbench(`CREATE VIRTUAL TABLE t USING ${module}; INSERT INTO t VALUES ${values};
    CREATE TABLE t_unrelated (a); ${MAKE_FOREIGN}`);
  const connection = open(source);
  const scan = scanOf(connection);
  expect(scan.info.dumped.map(({ name }) => name)).toEqual(Object.keys(row));
  expect(await exported(connection)).toEqual([Object.values(row)]);
  for (const checksum of [false, true]) expect((await measureRows(connection, scan, { checksum })).rows).toBe(1);
  expect(listSplitColumns(scan.info)).toEqual([]);
  const inner = connection.value("SELECT sum(pgsize) FROM dbstat WHERE name GLOB 't_*' AND name <> 't_unrelated'");
  for (const tables of [undefined, ['t']]) expect(readSizes(connection, tables).objects.get('t')).toBe(Number(inner));
  requireDefinedTable(connection, {
    name: 't',
    definition: define(requireTable(connection, 't'), readLayout(connection)),
  });
});

test.each([
  ['VIRTUAL TABLE t USING fts4 (a, tokenize = porter)', 'unknown tokenizer: own'],
  ['TABLE t (a, b AS (lower(a)))', 'unknown function: folded'],
  ['TABLE t (a COLLATE NOCASE PRIMARY KEY, b AS (a + 1)) WITHOUT ROWID', 'it has no rowids, a virtual column'],
])('CREATE %s cannot be read, and the error says why', async (definition, reason) => {
  const { source } = new Workbench(`CREATE ${definition}; INSERT INTO t VALUES ('a'); ${MAKE_FOREIGN}`);
  await expect(exported(open(source))).rejects.toThrow(new RegExp(`"t" in .* cannot be read: ${reason}.*\n  Next: `));
});
