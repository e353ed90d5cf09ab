import { UserError } from '../../../system/errors.js';
import { keyNames, quoteName, showName, uniqueNamer } from '../../common/sql.js';
import type { Catalog, CatalogTable, Conversion, DefinedObject, PortableType } from '../../common/types.js';
import { indexSql, nameList } from '../../portable/clauses.js';
import { foreignKeySql } from '../../portable/foreign-keys.js';
import { fitName, MAX_NAME_BYTES } from '../../portable/names.js';
import type { PortableColumn, PortableSchema, PortableTable, TargetDialect } from '../../portable/schema.js';
import { catalogTableOf } from '../../portable/schema.js';
import { dropSqlOf } from './constraints-and-triggers.js';
import { define, type IndexSpec, type StatementSpec, type TableColumn } from './definition.js';
import { keyOf, relationKey } from './entries.js';
import { signatureOf } from './indexes.js';
import { qualify, type RelationName } from './names.js';
import { analyzeStep, clearingStep } from './steps.js';

const TYPES: Record<PortableType, string> = {
  integer: 'bigint',
  real: 'double precision',
  numeric: 'numeric',
  text: 'text',
  blob: 'bytea',
  boolean: 'boolean',
  date: 'date',
  time: 'time without time zone',
  timestamp: 'timestamp without time zone',
  timestamptz: 'timestamp with time zone',
  json: 'json',
  jsonb: 'jsonb',
  uuid: 'uuid',
};
const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'xmax', 'cmin', 'cmax', 'ctid'];
const NOW = "(CURRENT_TIMESTAMP AT TIME ZONE 'UTC')";

interface Reference {
  child: string;
  parent: string;
  dropSql: string;
  object: DefinedObject;
}

export const postgresDialect: TargetDialect = { catalogOf, typeName, fit: (conversion) => conversion };

/** As `format_type` prints it. */
function typeName({ type, bits, length, precision, scale }: Conversion): string {
  if (type === 'any' || type === 'other') return 'text';
  if (bits) return type === 'real' ? 'real' : bits === 16 ? 'smallint' : 'integer';
  if (length) return `character varying(${length})`;
  if (precision) return `numeric(${precision},${scale ?? 0})`;
  return scale === undefined ? TYPES[type] : TYPES[type].replace(' ', `(${scale}) `);
}

/** Everything goes into the schema `public`. */
function catalogOf({ tables, notCopied }: PortableSchema): Catalog {
  tables.forEach(refuseUnfitNames);
  const nameFor = uniqueNamer();
  const references = tables.flatMap((table) => referencesOf(table, nameFor));
  const guards = new Map<string, string[]>(tables.map(({ name }) => [name, []]));
  for (const { child, parent, dropSql } of references) {
    for (const name of new Set([child, parent])) guards.get(name)?.push(dropSql);
  }
  return {
    earlyObjects: [clearingStep(tables.map(({ name }) => relationKey(inPublic(name)))), ...tables.map(creationOf)],
    tables: tables.map((table) => tableOf(table, guards.get(table.name) ?? [])),
    lateObjects: references.map(({ object }) => object),
    notCopied,
  };
}

function creationOf(table: PortableTable): DefinedObject {
  const relation = inPublic(table.name);
  const lines = table.columns.map((column) => columnSql(column, table));
  const spec: StatementSpec = {
    kind: 'statement',
    key: relationKey(relation),
    sql: `CREATE TABLE ${qualify(relation)} (${lines.join(', ')})`,
    table: { ...relation, columns: table.columns.map(storedColumn) },
  };
  return { name: `table:${table.name}`, definition: define(spec) };
}

function tableOf(table: PortableTable, guards: string[]): CatalogTable {
  const relation = inPublic(table.name);
  const keyColumns = keyNames(table);
  const key: IndexSpec = {
    kind: 'index',
    table: relation,
    sql: `ALTER TABLE ${qualify(relation)} ADD PRIMARY KEY ${nameList(keyColumns)}`,
    signature: signatureOf({ isUnique: true, sql: `btree ${nameList(keyColumns)}` }),
  };
  const columns = table.columns.map(storedColumn);
  const spec = { ...relation, columns, guards, keyColumns, key: keyColumns.length > 0 ? key : undefined };
  const listed = catalogTableOf(table, define({ kind: 'table', ...spec }), (index) => {
    const sql = indexSql(index, `${qualify(relation)} USING btree`);
    const signature = signatureOf({ isUnique: index.unique, sql });
    return define({ kind: 'index', table: relation, name: index.name, sql, signature });
  });
  return { ...listed, indexes: [...listed.indexes, analyzeStep(relation)] };
}

function referencesOf({ name: child, foreignKeys }: PortableTable, nameFor: (wanted: string) => string): Reference[] {
  return foreignKeys.map((foreign) => {
    const name = fitName(nameFor(`${child}_${foreign.columns.join('_')}_fkey`));
    const clause = foreignKeySql(foreign, qualify(inPublic(foreign.parent)));
    const spec: StatementSpec = {
      kind: 'statement',
      key: keyOf({ type: 'FK CONSTRAINT', schema: 'public', tag: `${child} ${name}`, dropSql: '' }),
      sql: `ALTER TABLE ${qualify(inPublic(child))} ADD CONSTRAINT ${quoteName(name)} ${clause}`,
    };
    const dropSql = dropSqlOf({ ...inPublic(child), kind: 'CONSTRAINT', guard: name });
    const object = { name: `fk_constraint:${name}`, definition: define(spec) };
    return { child, parent: foreign.parent, dropSql, object };
  });
}

function columnSql(column: PortableColumn, { hasAutoKey, lastKey = '0' }: PortableTable): string {
  const head = `${quoteName(column.name)} ${typeName(column.conversion)}${column.notNull ? ' NOT NULL' : ''}`;
  if (hasAutoKey && column.keyPosition > 0) {
    const next = BigInt(lastKey) + 1n;
    const start = next > 1n && next === BigInt.asIntN(64, next) ? ` (START WITH ${next})` : '';
    return `${head} GENERATED BY DEFAULT AS IDENTITY${start}`;
  }
  if (column.default === undefined) return head;
  if (!column.default.startsWith('CURRENT_')) return `${head} DEFAULT ${column.default}`;
  const pattern = column.default === 'CURRENT_DATE' ? 'YYYY-MM-DD' : 'YYYY-MM-DD HH24:MI:SS';
  return `${head} DEFAULT ${column.type === 'text' ? `to_char(${NOW}, '${pattern}')` : `date_trunc('second', ${NOW})`}`;
}

function storedColumn({ name, conversion }: PortableColumn): TableColumn {
  return { name, type: typeName(conversion), isGenerated: false };
}

function inPublic(name: string): RelationName {
  return { schema: 'public', name };
}

function refuseUnfitNames({ name: table, columns }: PortableTable): void {
  const names = columns.map(({ name }) => name);
  const unfit =
    [table, ...names].find((name) => name === '' || fitName(name) !== name) ??
    names.find((name) => SYSTEM_COLUMNS.includes(name));
  if (unfit === undefined) return;
  throw new UserError(
    `PostgreSQL cannot take the name ${showName(unfit)} in the table ${showName(table)}.`,
    `give it a name of 1 to ${MAX_NAME_BYTES} bytes that is none of ${SYSTEM_COLUMNS.join(', ')}`,
  );
}
