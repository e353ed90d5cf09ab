import { closeSync, copyFileSync, existsSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DatabaseSync } from '@photostructure/sqlite';

export function createDatabase(path, sql) {
  if (existsSync(path)) throw new Error(`${path} already exists`);
  execute(path, sql);
  return path;
}

export function execute(path, sql) {
  const database = connect(path);
  try {
    database.exec('PRAGMA synchronous = OFF');
    database.exec(withSeries(sql));
  } finally {
    database.close();
  }
}

export function connect(location) {
  return new DatabaseSync(location, {
    timeout: 60_000,
    readBigInts: true,
    returnArrays: true,
    enableForeignKeyConstraints: false,
    defensive: false,
  });
}

/** Spells out `generate_series(first, last)`, which SQLite's shell has and the driver lacks. */
export function withSeries(sql) {
  return sql.replace(
    /\bgenerate_series\(([^(),]+),([^(),]+)\)/g,
    '(WITH RECURSIVE series (value) AS (SELECT $1 WHERE $1 <= $2 UNION ALL SELECT value + 1 FROM series WHERE value < $2) SELECT value FROM series)',
  );
}

/** Rows as arrays. An integer is a number where that is exact, else a bigint. Select odd text through `hex()`. */
export function query(path, sql) {
  const narrow = (value) => (typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value);
  return reading(path, (select) => select(sql).map((row) => row.map(narrow)));
}

/** The schema's text and every row's types and bytes, counters and statistics included. Rowids are left out. */
export function snapshot(path) {
  return reading(path, (select) => {
    const objects = select('SELECT type, name, tbl_name, sql, rootpage FROM sqlite_schema ORDER BY type, name');
    const tables = objects
      .filter(([type, , , , rootPage]) => type === 'table' && rootPage > 0)
      .map(([, name]) => [name, rowsOf(select, name)])
      // SQLite keeps this table after the last table with a counter is dropped.
      .filter(([name, rows]) => name !== 'sqlite_sequence' || rows.length > 0);
    return {
      schema: objects.filter(([, name]) => name !== 'sqlite_sequence').map((object) => object.slice(0, 4)),
      rows: Object.fromEntries(tables),
      settings: ['encoding', 'user_version', 'application_id'].map((name) => `${name}=${select(`PRAGMA ${name}`)}`),
    };
  });
}

function rowsOf(select, table) {
  const cells = select(`PRAGMA table_xinfo(${quote(table)})`)
    .map(([, name]) => quote(name))
    .map((name) => `iif(typeof(${name}) IN ('text', 'blob'), typeof(${name}) || ' ' || hex(${name}), ${name})`);
  return select(`SELECT ${cells} FROM ${quote(table)} NOT INDEXED`)
    .map((row) => row.map(printCell).join('|'))
    .sort();
}

function printCell(value) {
  if (typeof value === 'number') return `real ${Object.is(value, -0) ? '-0' : value}`;
  return typeof value === 'bigint' ? `integer ${value}` : String(value);
}

function quote(name) {
  return `"${name.replaceAll('"', '""')}"`;
}

// The driver keeps a connection open until its statements are collected, and an open connection to a database in WAL mode
// holds a lock. Such a database is therefore read without locks, or from a copy.
function reading(path, read) {
  if (!isInWalMode(path)) return connected(path, read);
  if (!existsSync(`${path}-wal`)) return connected(`${pathToFileURL(path)}?immutable=1`, read);
  const folder = mkdtempSync(join(tmpdir(), 'distmon-wal-'));
  try {
    for (const suffix of ['', '-wal']) copyFileSync(path + suffix, join(folder, `copy${suffix}`));
    return connected(join(folder, 'copy'), read);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function connected(location, read) {
  const database = connect(location);
  try {
    return read((sql) =>
      database
        .prepare(sql)
        .all()
        .map((row) => row.map(asBuffer)),
    );
  } finally {
    database.close();
  }
}

function asBuffer(value) {
  return value instanceof Uint8Array ? Buffer.from(value) : value;
}

function isInWalMode(path) {
  const header = Buffer.alloc(20);
  const descriptor = openSync(path, 'r');
  readSync(descriptor, header);
  closeSync(descriptor);
  return header[18] === 2;
}
