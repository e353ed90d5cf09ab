import { UserError } from '../../../system/errors.js';
import { hashText, quoteName, showName } from '../../common/sql.js';
import { BATCH_BYTES, decodeCells, RowEncoder } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import { unreadableTable } from '../connection/failures.js';
import { type ColumnInfo, readTableInfo, type TableInfo } from '../schema/table-info.js';
import { TableTree, UnusualPage } from './btree.js';
import { Inserter } from './inserter.js';
import { countValues, RecordReader } from './record.js';

// SQLite does not open a table WITHOUT ROWID unless it knows the collations of all its columns, and the driver cannot
// define one. So the rows go from the table's pages into a temporary table, which queries then read in its place.

const SOURCE_TABLE = /\bFROM "((?:[^"]|"")*)"/g;

/** The query with a stand-in for each table after a FROM that needs one, if that is why SQLite has refused it. */
export function withStandIns(connection: Connection, sql: string, message: string): string | undefined {
  if (!/^(no such collation sequence|no query solution)/.test(message)) return undefined;
  return sql.replace(SOURCE_TABLE, (clause, quoted: string) => {
    const table = quoted.replaceAll('""', '"');
    const stored = connection.all<[bigint, bigint, string]>(`PRAGMA index_xinfo(${quoteName(table)})`);
    if (stored.length === 0) return clause;
    const name = `rows of ${hashText(table)}`;
    if (connection.value('SELECT 1 FROM sqlite_temp_schema WHERE name = ?', [name]) === undefined) {
      const info = readTableInfo(connection, table);
      const columns = stored.flatMap(([, position]) => info.columns[Number(position)] ?? []);
      makeStandIn(connection, info, name, columns);
    }
    return `FROM temp.${quoteName(name)}`;
  });
}

/** `stored` has the columns in the order of a record. */
function makeStandIn(connection: Connection, info: TableInfo, name: string, stored: ColumnInfo[]): void {
  const { path } = connection;
  if (info.columns.some(({ generated }) => generated === 'virtual')) {
    throw unreadableTable(
      path,
      info.name,
      "it has no rowids, a virtual column and a collation of the source's program",
    );
  }
  const tree = TableTree.open(connection, info.name);
  if (!tree) {
    throw new UserError(
      `The table ${showName(info.name)} has a collation of the source's own program, and cannot be read while ${path}-wal holds changes.`,
      'close that program, or run PRAGMA wal_checkpoint(TRUNCATE) on the source; then run again',
    );
  }
  connection.run(`CREATE TEMP TABLE ${quoteName(name)} (${info.columns.map(columnSql)})`);
  try {
    fill(connection, tree, { ...info, name, columns: stored });
  } catch (error) {
    connection.run(`DROP TABLE IF EXISTS temp.${quoteName(name)}`);
    if (!(error instanceof UnusualPage)) throw error;
    throw new UserError(
      `${path} is damaged: the pages of ${showName(info.name)} cannot be read.`,
      "examine it with PRAGMA integrity_check in the source's own program",
    );
  }
}

function columnSql({ name, affinity, defaultSql = 'NULL' }: ColumnInfo): string {
  // In parentheses, a bare or double-quoted word would be taken for a column.
  const value = /^(\w+|".*")$/s.test(defaultSql) ? defaultSql : `(${defaultSql}\n)`;
  return `${quoteName(name)} ${affinity === 'none' ? '' : affinity} DEFAULT ${value}`;
}

/** A record lacks the columns that were added after it was written, and the insert gives them their defaults. */
function fill(connection: Connection, tree: TableTree, table: TableInfo): void {
  const encoding = connection.encoding();
  const byWidth = new Map<number, { reader: RecordReader; encoder: RowEncoder; flush: () => void }>();
  const batchOf = (width: number) => {
    const columns = table.columns.slice(0, width);
    const info = { ...table, columns, dumped: [...new Set(columns)] };
    const [encoder, inserter] = [new RowEncoder(), new Inserter(connection, info)];
    const flush = (): void => void inserter.insert(decodeCells(encoder.take(), encoding));
    return { reader: new RecordReader({ info, columns: info.dumped }), encoder, flush };
  };
  for (const _ of tree.keyedRecords()) {
    const width = countValues(tree);
    const batch = byWidth.get(width) ?? batchOf(width);
    byWidth.set(width, batch);
    batch.reader.add(tree, batch.encoder);
    if (batch.encoder.length >= BATCH_BYTES) batch.flush();
  }
  for (const { flush } of byWidth.values()) flush();
}
