import { UserError } from '../../../system/errors.js';
import { keyNames, quoteName, showName } from '../../common/sql.js';
import type { CatalogTable, PortableType } from '../../common/types.js';
import { catalogTableOf, sourceNameOf } from '../../portable/catalog-table.js';
import { foreignKeySql, indexSql, nameList, viewSql } from '../../portable/clauses.js';
import { printExpression, type Style } from '../../portable/expressions/print.js';
import { indexLabel, listObjects } from '../../portable/objects.js';
import { renameForTarget } from '../../portable/rename.js';
import type { PortableColumn, PortableSchema, PortableTable, TargetDialect } from '../../portable/schema.js';
import { foldName } from '../connection/sql.js';
import { sqliteStyle } from '../expressions/style.js';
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

function catalogOf(source: PortableSchema): ReturnType<TargetDialect['catalogOf']> {
  const prefix = source.naming.schema === undefined ? '' : `${source.naming.schema}.`;
  const schema = renameForTarget(source, { product: 'SQLite', fold: foldName, shorten: (name) => name, prefix });
  const { tables, views, notCopied } = schema;
  const reserved = [...tables, ...tables.flatMap(({ indexes }) => indexes), ...views].find(({ name }) =>
    /^sqlite_/i.test(name),
  );
  if (reserved) {
    const advice = `rename it in the source, or copy to ${source.product}`;
    throw new UserError(`SQLite keeps the name ${showName(reserved.name)} for itself.`, advice);
  }
  const style = sqliteStyle(schema.relationOf, schema.nameOf);
  const lateObjects = views.map((view) => {
    const { name } = view;
    const sql = `CREATE ${viewSql(view, quoteName(name), style)}`;
    return { name: sourceNameOf(view), definition: define({ kind: 'view', name, table: name, sql }, LAYOUT) };
  });
  const objects = listObjects(schema, foldName);
  return { earlyObjects: [], tables: tables.map((table) => tableOf(table, style)), lateObjects, notCopied, objects };
}

function tableOf(table: PortableTable, style: Style): CatalogTable {
  const { name, columns, hasAutoKey, checks, foreignKeys } = table;
  if (columns.length === 0) throw new UserError(`${showName(name)} has no column, and SQLite needs one.`, 'add one');
  const key = keyNames(table);
  const lines = [
    ...columns.map((column) => columnSql(column, table, style)),
    ...(key.length > 0 && !hasAutoKey ? [`PRIMARY KEY ${nameList(key)}`] : []),
    ...checks.map((check) => `CONSTRAINT ${quoteName(check.name)} CHECK (${printExpression(check.test, style)})`),
    ...foreignKeys.map((foreign) => foreignKeySql(foreign, quoteName(foreign.parent))),
  ];
  const sql = `CREATE TABLE ${quoteName(name)} (\n  ${lines.join(',\n  ')}\n)`;
  const firstRows = table.lastKey === undefined ? undefined : counterSql(name, table.lastKey);
  const definition = define({ kind: 'table', name, table: name, sql, firstRows }, LAYOUT);
  return catalogTableOf(table, undefined, definition, (index) => {
    const statement = indexSql(index, quoteName(name), style);
    return define({ kind: 'index', name: index.name, table: name, sql: statement, label: indexLabel(index) }, LAYOUT);
  });
}

function columnSql(column: PortableColumn, { hasAutoKey }: PortableTable, style: Style): string {
  const name = quoteName(column.name);
  if (hasAutoKey && column.keyPosition > 0) return `${name} INTEGER PRIMARY KEY AUTOINCREMENT`;
  // An INTEGER key would be the rowid, for which SQLite makes up a value where the source demands one.
  const type = column.type === 'integer' && column.keyPosition > 0 ? 'BIGINT' : TYPES[column.type];
  const head = `${name} ${type}${column.notNull ? ' NOT NULL' : ''}`;
  if (!column.default) return head;
  const value = printExpression(column.default, style);
  return `${head} DEFAULT ${column.default.kind === 'constant' ? value : `(${value})`}`;
}
