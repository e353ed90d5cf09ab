import { UserError } from '../../../system/errors.js';
import { keyNames, quoteName, showName } from '../../common/sql.js';
import type { Catalog, CatalogTable, PortableType } from '../../common/types.js';
import { indexSql, nameList } from '../../portable/clauses.js';
import { foreignKeySql } from '../../portable/foreign-keys.js';
import type { PortableColumn, PortableSchema, PortableTable, TargetDialect } from '../../portable/schema.js';
import { catalogTableOf } from '../../portable/schema.js';
import { foldName } from '../connection/sql.js';
import { counterSql } from '../rows/counters.js';
import { define, type FileLayout } from './definition.js';

const LAYOUT: FileLayout = { encoding: 'UTF-8', pageSize: 4096, autoVacuum: 0 };

const TYPES: Record<PortableType, string> = {
  integer: 'INTEGER',
  real: 'REAL',
  numeric: 'NUMERIC',
  text: 'TEXT',
  blob: 'BLOB',
  boolean: 'BOOLEAN',
  date: 'DATE',
  timestamp: 'DATETIME',
  timestamptz: 'DATETIME',
  // Under their own names these would get numeric affinity, which changes text that looks like a number.
  time: 'TEXT',
  json: 'TEXT',
  jsonb: 'TEXT',
  uuid: 'TEXT',
};

export const sqliteDialect: TargetDialect = {
  catalogOf,
  foldName,
  typeName: ({ type }) => (type === 'any' || type === 'other' ? 'TEXT' : TYPES[type]),
  fit: (conversion) =>
    /^(integer|real|numeric)$/.test(conversion.type) ? { ...conversion, bits: undefined, isBinary: true } : conversion,
};

function catalogOf({ product, tables, notCopied }: PortableSchema): Catalog {
  const advice = `rename it in the source, or copy to ${product}`;
  const names = tables.flatMap(({ name, indexes }) => [name, ...indexes.map((index) => index.name)]);
  refuseSameNames(names, 'tables or indexes', advice);
  const reserved = names.find((name) => /^sqlite_/i.test(name));
  if (reserved) throw new UserError(`SQLite keeps the name ${showName(reserved)} for itself.`, advice);
  return { earlyObjects: [], tables: tables.map((table) => tableOf(table, advice)), lateObjects: [], notCopied };
}

function tableOf(table: PortableTable, advice: string): CatalogTable {
  const { name, columns, hasAutoKey, foreignKeys } = table;
  if (columns.length === 0) throw new UserError(`${showName(name)} has no column, and SQLite needs one.`, 'add one');
  const columnNames = columns.map((column) => column.name);
  refuseSameNames(columnNames, `columns of ${showName(name)}`, advice);
  const key = keyNames(table);
  const lines = [
    ...columns.map((column) => columnSql(column, table)),
    ...(key.length > 0 && !hasAutoKey ? [`PRIMARY KEY ${nameList(key)}`] : []),
    ...foreignKeys.map((foreign) => foreignKeySql(foreign, quoteName(foreign.parent))),
  ];
  const sql = `CREATE TABLE ${quoteName(name)} (\n  ${lines.join(',\n  ')}\n)`;
  const firstRows = table.lastKey === undefined ? undefined : counterSql(name, table.lastKey);
  return catalogTableOf(table, define({ kind: 'table', name, table: name, sql, firstRows }, LAYOUT), (index) =>
    define({ kind: 'index', name: index.name, table: name, sql: indexSql(index, quoteName(name)) }, LAYOUT),
  );
}

function columnSql(column: PortableColumn, { hasAutoKey }: PortableTable): string {
  const name = quoteName(column.name);
  if (hasAutoKey && column.keyPosition > 0) return `${name} INTEGER PRIMARY KEY AUTOINCREMENT`;
  // An INTEGER key would be the rowid, for which SQLite makes up a value where the source demands one.
  const type = column.type === 'integer' && column.keyPosition > 0 ? 'BIGINT' : TYPES[column.type];
  return `${name} ${type}${column.notNull ? ' NOT NULL' : ''}${column.default ? ` DEFAULT ${column.default}` : ''}`;
}

function refuseSameNames(names: string[], what: string, advice: string): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    const earlier = seen.get(foldName(name));
    if (earlier !== undefined) {
      throw new UserError(`SQLite cannot tell the ${what} ${showName(earlier)} and ${showName(name)} apart.`, advice);
    }
    seen.set(foldName(name), name);
  }
}
