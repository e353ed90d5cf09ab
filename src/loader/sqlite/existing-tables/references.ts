import { disallowedWarning } from '../../../formats/log-warnings.js';
import { messageOf, UserError } from '../../../system/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import type { Referrer, TableName } from '../../portable/existing-tables/types.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import { listTables } from './tables.js';

interface Reference {
  id: bigint;
  child: string;
  parent: string;
  columns: string[];
}

export function hasRows(connection: Connection, table: string, test = 'true'): boolean {
  return connection.value(`SELECT EXISTS (SELECT 1 FROM ${quoteName(table)} WHERE ${test})`) === 1n;
}

/** The tables outside the copy whose rows refer to one that has rows to lose. */
export function findReferrers(connection: Connection, tables: TableName[]): Referrer[] {
  const refers = ({ child, parent, columns }: Reference): boolean =>
    hasRows(connection, parent) &&
    hasRows(connection, child, columns.map((column) => `${quoteName(column)} IS NOT NULL`).join(' AND '));
  return readReferencesInto(connection, tables)
    .filter(refers)
    .map(({ child, parent }) => ({ child, parent: { name: parent } }));
}

export function readReferencesInto(connection: Connection, tables: TableName[]): Reference[] {
  const copied = new Map(tables.map(({ name }) => [foldName(name), name]));
  return listTables(connection)
    .filter((table) => !copied.has(foldName(table)))
    .flatMap((table) => readReferences(connection, table))
    .flatMap((reference) => {
      const parent = copied.get(foldName(reference.parent));
      return parent === undefined ? [] : { ...reference, parent };
    });
}

export function readReferences(connection: Connection, child: string): Reference[] {
  const rows = connection.all<[bigint, bigint, string, string]>(`PRAGMA foreign_key_list(${quoteName(child)})`);
  return rows
    .filter(([, position]) => position === 0n)
    .map(([id, , parent]) => ({
      id,
      child,
      parent,
      columns: rows.filter((row) => row[0] === id).map((row) => row[3]),
    }));
}

/** Returns a warning for each that the rows do not allow. */
export function checkReferences(connection: Connection, references: Reference[]): string[] {
  const [broken, unchecked]: [string[], string[]] = [[], []];
  for (const table of new Set(references.map(({ child }) => child))) {
    try {
      const sql = 'SELECT fkid, count(*) FROM pragma_foreign_key_check(?) GROUP BY fkid';
      for (const [id, orphans] of connection.all<[bigint, bigint]>(sql, [table])) {
        const reference = references.find((one) => one.child === table && one.id === id);
        if (reference) broken.push(warningOf(reference, orphans));
      }
    } catch (error) {
      // SQLite lets a table declare a key that it cannot check, such as one to columns that are not unique.
      if (error instanceof UserError) throw error;
      unchecked.push(`The foreign keys of ${showName(table)} could not be checked: ${messageOf(error)}.`);
    }
  }
  return [...broken, ...unchecked];
}

function warningOf({ child, parent, columns }: Reference, orphans: bigint): string {
  return disallowedWarning(
    'foreign key',
    `${showName(child)} (${columns.map(showName).join(', ')})`,
    `${orphans === 1n ? '1 row refers' : `${orphans} rows refer`} to nothing in ${showName(parent)}. To list them, run: PRAGMA foreign_key_check(${quoteName(child)});`,
  );
}
