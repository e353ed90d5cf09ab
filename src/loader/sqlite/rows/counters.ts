import { quoteText } from '../../common/sql.js';
import type { Connection } from '../connection/connection.js';
import { bareWords } from '../connection/sql.js';
import { hasInternalTable } from '../schema/objects.js';

/** A table's AUTOINCREMENT counter, which is absent until its first insert. */
export function readCounter(connection: Connection, table: string): string | undefined {
  if (!hasInternalTable(connection, 'sqlite_sequence')) return undefined;
  const sql = 'SELECT CAST(seq AS INTEGER) FROM sqlite_sequence WHERE name = ?';
  return connection.value<bigint | null>(sql, [table])?.toString();
}

export function writeCounter(connection: Connection, table: string, counter: string | undefined): void {
  if (readCounter(connection, table) === counter || !hasInternalTable(connection, 'sqlite_sequence')) return;
  connection.run('DELETE FROM sqlite_sequence WHERE name = ?', [table]);
  if (counter !== undefined) connection.run('INSERT INTO sqlite_sequence VALUES (?, ?)', [table, BigInt(counter)]);
}

export function isAutoincrement(tableSql: string): boolean {
  return /\bAUTOINCREMENT\b/i.test(bareWords(tableSql));
}

/** Statements that give a new table with AUTOINCREMENT its counter. */
export function counterSql(table: string, counter: string): string[] {
  return [`INSERT INTO sqlite_sequence VALUES (${quoteText(table)}, ${BigInt(counter)})`];
}

/** How many counters belong to no table. */
export function countStrayCounters(connection: Connection): number {
  if (!hasInternalTable(connection, 'sqlite_sequence')) return 0;
  const tables = "SELECT name FROM sqlite_schema WHERE type = 'table'";
  return Number(connection.value(`SELECT count(*) FROM sqlite_sequence WHERE name NOT IN (${tables})`));
}
