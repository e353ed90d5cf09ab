import { keyNames, quoteName } from '../../common/sql.js';
import { foreignKeySql } from '../../portable/clauses.js';
import type { ForeignKey, PortableIndex } from '../../portable/schema.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import type { ChosenSchema } from './choose.js';
import { readIndexClauses, type TableClauses } from './clauses.js';
import type { SchemaObject } from './definition.js';
import { findByName } from './objects.js';
import { readTableInfo, type TableInfo } from './table-info.js';

type KeyRow = [position: bigint, id: bigint, name: string | null, descending: bigint, collation: string, isKey: bigint];

export const OWN_COLLATIONS = ['binary', 'nocase', 'rtrim'];

/**
 * `statements` has the SQL of the indexes by their names. A collation of the source's own program is left out: what it
 * takes for unique is unique by its bytes too.
 */
export function readIndexes(
  connection: Connection,
  table: SchemaObject,
  { indexes }: TableInfo,
  uniqueNames: TableClauses['uniqueNames'],
  statements: Map<string, string>,
): (PortableIndex<string> & { lostCollation: string | undefined })[] {
  // SQLite lists the newest index first.
  return indexes.toReversed().map(({ name, unique, origin, columns }) => {
    const sql = statements.get(name);
    const written = sql === undefined ? undefined : readIndexClauses(sql);
    const rows = connection.all<KeyRow>(`PRAGMA index_xinfo(${quoteName(name)})`).filter((row) => row[5] > 0n);
    const keys = rows.map(([, , column, descending, given], at) => {
      const collation = OWN_COLLATIONS.includes(foldName(given)) ? given : 'BINARY';
      return {
        column: foldName(given) === 'binary' ? (column ?? undefined) : undefined,
        value: `(${column === null ? written?.keys[at] : quoteName(column)}) COLLATE ${collation}`,
        descending: descending > 0n,
      };
    });
    const own = uniqueNames.get(foldName(columns.join())) ?? `${table.name}_${columns.join('_')}_key`;
    return {
      name: origin === 'c' ? name : origin === 'u' ? own : `${table.name}_pkey`,
      sourceName: name,
      unique,
      keys,
      where: written?.where,
      origin: origin === 'c' ? undefined : origin === 'u' ? 'constraint' : 'primary key',
      sql: sql ?? table.sql,
      lostCollation: rows.map((row) => row[4]).find((collation) => !OWN_COLLATIONS.includes(foldName(collation))),
    };
  });
}

type ReferenceRow = [
  id: bigint,
  position: bigint,
  parent: string,
  from: string,
  to: string | null,
  ...actions: string[],
];

/** SQLite reports the parent and its columns as they were typed, in any case of letters. */
export function readForeignKeys(
  connection: Connection,
  table: string,
  copied: ChosenSchema['copied'],
  references: TableClauses['references'] = [],
): ForeignKey[] {
  const rows = connection.all<ReferenceRow>(`PRAGMA foreign_key_list(${quoteName(table)})`);
  const firsts = rows.filter((row) => row[1] === 0n).reverse();
  return firsts.map(([id, , typed, , , onUpdate, onDelete], at) => {
    const pairs = rows.filter((row) => row[0] === id);
    const existing = copied(typed) === 'not' ? undefined : findByName(connection, { kind: 'table', name: typed });
    const { name: parent, columns } =
      existing?.kind === 'table' ? readTableInfo(connection, existing.name) : { name: typed, columns: [] };
    const parentColumns = pairs.map(([, position, , , to]) => {
      if (to === null) return keyNames({ columns })[Number(position)] ?? '';
      return columns.find(({ name }) => foldName(name) === foldName(to))?.name ?? to;
    });
    const key = {
      isDeferred: false,
      ...references[at],
      columns: pairs.map((row) => row[3]),
      parent,
      parentColumns,
      actions: `ON UPDATE ${onUpdate} ON DELETE ${onDelete}`,
    };
    return { ...key, sql: `ALTER TABLE ${quoteName(table)} ADD ${foreignKeySql(key, quoteName(parent))}` };
  });
}
