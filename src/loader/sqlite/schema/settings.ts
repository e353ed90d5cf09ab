import { UserError } from '../../../system/errors.js';
import { decodeText } from '../../portable/text.js';
import type { Connection } from '../connection/connection.js';
import type { Setting, SettingName } from './definition.js';
import { hasInternalTable } from './objects.js';

type TableTest = (table: string) => boolean;

/** The settings that differ from those of a new database. WAL mode is last, as it changes how the file is shared. */
export function readSettings(
  connection: Connection,
  isWal: boolean,
  keepsStatistics: TableTest = () => true,
): Setting[] {
  const names: SettingName[] = ['user_version', 'application_id', 'sqlite_stat1', 'journal_mode'];
  return names.flatMap((name) => {
    // An immutable connection does not report WAL mode, so that comes from the file's header.
    const value = name === 'journal_mode' ? (isWal ? 'wal' : undefined) : readStored(connection, name, keepsStatistics);
    return value === undefined ? [] : [{ kind: 'setting', name, value }];
  });
}

export function applySetting(connection: Connection, { name, value }: Setting, replace: boolean): void {
  if (name === 'journal_mode') {
    enterWalMode(connection);
    return;
  }
  connection.write(() => {
    const current = readStored(connection, name);
    if (current === value) return;
    if (current !== undefined && !replace) {
      throw new UserError(`${connection.path} already has another ${name}.`, 'use another target, or have it replaced');
    }
    if (name === 'sqlite_stat1') writeStatistics(connection, JSON.parse(value));
    else connection.script(`PRAGMA ${name === 'user_version' ? name : 'application_id'} = ${BigInt(value)}`);
  });
}

/** The deprecated default_cache_size, or 0. This build of SQLite has no pragma for it. */
export function readDefaultCacheSize({ file }: Connection): number {
  const field = Buffer.alloc(4);
  return file?.read(field, 48) ? Math.abs(field.readInt32BE()) : 0;
}

function readStored(
  connection: Connection,
  name: Exclude<SettingName, 'journal_mode'>,
  keepsStatistics: TableTest = () => true,
): string | undefined {
  if (name === 'sqlite_stat1')
    return hasInternalTable(connection, name) ? readStatistics(connection, keepsStatistics) : undefined;
  const value = connection.value<bigint>(`PRAGMA ${name}`);
  return value ? String(value) : undefined;
}

function readStatistics(connection: Connection, isKept: TableTest): string {
  const encoding = connection.encoding();
  const cells = ['tbl', 'idx', 'stat'].map((column) => `iif(${column} IS NULL, NULL, hex(${column}))`);
  const rows = connection.all<(string | null)[]>(`SELECT ${cells} FROM sqlite_stat1 ORDER BY 1, 2, 3`);
  const decode = (hex: string | null) => (hex === null ? null : decodeText(Buffer.from(hex, 'hex'), encoding));
  return JSON.stringify(rows.map((row) => row.map(decode)).filter(([table]) => isKept(table ?? '')));
}

function writeStatistics(connection: Connection, rows: (string | null)[][]): void {
  const hadSamples = hasInternalTable(connection, 'sqlite_stat4');
  // Analysing the schema table is the one way to have sqlite_stat1 created, and gathers nothing.
  connection.script('ANALYZE sqlite_schema; DELETE FROM sqlite_stat1');
  if (!hadSamples) connection.script('DROP TABLE IF EXISTS sqlite_stat4');
  const insert = connection.prepare('INSERT INTO sqlite_stat1 VALUES (?, ?, ?)');
  for (const row of rows) insert(row);
}

function enterWalMode(connection: Connection): void {
  if (connection.value('PRAGMA journal_mode = WAL') === 'wal') return;
  throw new UserError(`${connection.path} cannot be put into WAL mode.`, 'keep the target on a local file system');
}
