import { quoteName } from '../../common/sql.js';
import type { Column } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';
import { unreadableTable } from '../connection/failures.js';
import { foldName } from '../connection/sql.js';

export interface ColumnInfo extends Column {
  defaultSql?: string;
  generated: 'no' | 'virtual' | 'stored';
  /** What SQLite turns a value into on its way into the column. */
  affinity: 'none' | 'text' | 'numeric' | 'real';
}

interface IndexInfo {
  name: string;
  unique: boolean;
  /** CREATE INDEX, a UNIQUE clause or the primary key. */
  origin: 'c' | 'u' | 'pk';
  isPartial: boolean;
  /** Null stands for an expression. */
  columns: (string | null)[];
}

export interface TableInfo {
  name: string;
  columns: ColumnInfo[];
  /** The columns that a row in a dump has: the rowid where no column stands for it, then all that are not generated. */
  dumped: ColumnInfo[];
  indexes: IndexInfo[];
  keyIsRowid: boolean;
  /** Its module makes up its rows, and it has no pages of its own. */
  isVirtual: boolean;
  /** A name for the rowid that no column has taken. A virtual table has none. */
  rowidName: string | undefined;
  /** True if the table has rowids, but columns have taken all three names for them. */
  hidesRowid: boolean;
}

type ColumnRow = [
  id: bigint,
  name: string,
  type: string,
  notNull: bigint,
  defaultValue: string | null,
  key: bigint,
  hidden: bigint,
];
type IndexRow = [position: bigint, name: string, unique: bigint, origin: IndexInfo['origin'], partial: bigint];

export function readTableInfo(connection: Connection, name: string): TableInfo {
  const indexRows = connection.all<IndexRow>(`PRAGMA index_list(${quoteName(name)})`);
  const columnRows = listVisibleColumns(connection, name);
  const isKeyed = indexColumns(connection, name).length > 0;
  const isVirtual = !isKeyed && columnRows.length > 0 && isVirtualTable(connection, name);
  const hasRowid = !isKeyed && !isVirtual;
  // Any other primary key has an index, INTEGER PRIMARY KEY DESC included.
  const keyIsRowid = columnRows.some((row) => row[5] > 0n) && !indexRows.some((row) => row[3] === 'pk');
  const columns = columnRows.map(
    ([, column, type, notNull, defaultValue, key, hidden]): ColumnInfo => ({
      name: column,
      type,
      notNull: notNull > 0n || (keyIsRowid && key > 0n),
      keyPosition: Number(key),
      defaultSql: defaultValue ?? undefined,
      generated: hidden === 2n ? 'virtual' : hidden === 3n ? 'stored' : 'no',
      affinity: foldName(type) === 'any' && isStrict(connection, name) ? 'none' : affinityOf(type),
    }),
  );
  const needsRowid = hasRowid && !keyIsRowid;
  const rowid = needsRowid ? rowidColumn(columns) : undefined;
  return {
    name,
    columns,
    dumped: [...(rowid ? [rowid] : []), ...columns.filter(({ generated }) => generated === 'no')],
    indexes: indexRows.map(([, index, unique, origin, partial]) => ({
      name: index,
      unique: unique > 0n,
      origin,
      isPartial: partial > 0n,
      columns: indexColumns(connection, index),
    })),
    keyIsRowid,
    isVirtual,
    rowidName: hasRowid ? rowidColumn(columns)?.name : undefined,
    hidesRowid: needsRowid && !rowid,
  };
}

/** A virtual table's columns come from its module, which may be unknown here or need a tokenizer that is. */
function listVisibleColumns(connection: Connection, table: string): ColumnRow[] {
  try {
    return connection.all<ColumnRow>(`PRAGMA table_xinfo(${quoteName(table)})`).filter((row) => row[6] !== 1n);
  } catch (error) {
    throw unreadableTable(connection.path, table, error);
  }
}

/** sqlite_schema has no index, so asking it for each of many tables would take long. */
function isVirtualTable(connection: Connection, table: string): boolean {
  const plan = connection.all(`EXPLAIN QUERY PLAN SELECT 1 FROM ${quoteName(table)} AS t NOT INDEXED`);
  return String(plan[0]?.[3]).startsWith('SCAN t VIRTUAL TABLE');
}

/** Given a table's name, this answers only for a table WITHOUT ROWID. */
function indexColumns(connection: Connection, name: string): (string | null)[] {
  return connection.all<[bigint, bigint, string | null]>(`PRAGMA index_info(${quoteName(name)})`).map((row) => row[2]);
}

function rowidColumn(columns: ColumnInfo[]): ColumnInfo | undefined {
  const name = ['rowid', '_rowid_', 'oid'].find((alias) => !columns.some((column) => foldName(column.name) === alias));
  if (name === undefined) return undefined;
  return { name, type: 'INTEGER', notNull: true, keyPosition: 0, generated: 'no', affinity: 'numeric' };
}

function isStrict(connection: Connection, table: string): boolean {
  return connection.all(`PRAGMA main.table_list(${quoteName(table)})`)[0]?.[5] === 1n;
}

function affinityOf(type: string): ColumnInfo['affinity'] {
  if (/int/i.test(type)) return 'numeric';
  if (/char|clob|text/i.test(type)) return 'text';
  if (/blob|^$/i.test(type)) return 'none';
  return /real|floa|doub/i.test(type) ? 'real' : 'numeric';
}
