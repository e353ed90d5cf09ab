import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { onTestFinished } from 'vitest';
import { createDatabase, execute, query, snapshot } from '../../support/sqlite.js';
import type { Adapter } from '../conformance/adapters.js';
import { date, finite, hex, int64, quoted, text, timestamp } from '../conformance/random-tables.js';

const TYPES = {
  INT: int64.map(String),
  REAL: finite,
  NUMERIC: fc.oneof(int64.map(String), finite),
  TEXT: quoted(text),
  BLOB: hex.map((digits) => `x'${digits}'`),
  BOOLEAN: fc.constantFrom('0', '1'),
  DATE: date,
  DATETIME: timestamp,
};

/** A database is the path of its file. */
export const sqliteAdapter: Adapter = {
  type: 'SQLITE',
  product: 'SQLite',
  isInstalled: true,
  create(sql) {
    const folder = mkdtempSync(join(tmpdir(), 'distmon-sqlite-'));
    onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
    const path = join(folder, 'test.db');
    return sql === undefined ? path : createDatabase(path, sql);
  },
  owns: (database) => !database.includes('://'),
  urlOf: (path) => `sqlite:${path}`,
  execute,
  select: (path, sql) =>
    query(path, sql)
      .map((row) => row.join('|'))
      .join('\n'),
  snapshot,
  noise: 'hex(randomblob(16))',
  integerKey: 'INTEGER PRIMARY KEY',
  clustered: 'WITHOUT ROWID',
  portableTypes: TYPES,
  ownTypes: TYPES,
};
