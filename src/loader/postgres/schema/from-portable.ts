import { UsageError, UserError } from '../../../system/errors.js';
import { keyNames, quoteName, STEP_PREFIX, showName, uniqueNamer } from '../../common/sql.js';
import type { CatalogTable, Conversion, DefinedObject } from '../../common/types.js';
import { catalogTableOf, sourceNameOf } from '../../portable/catalog-table.js';
import { viewSql } from '../../portable/clauses.js';
import { printExpression } from '../../portable/expressions/print.js';
import { fitName, MAX_NAME_BYTES } from '../../portable/names.js';
import { listObjects } from '../../portable/objects.js';
import { renameForTarget } from '../../portable/rename.js';
import type { PortableColumn, PortableSchema, PortableTable, TargetDialect } from '../../portable/schema.js';
import { exactStyle, TYPES } from '../expressions/style.js';
import { dropSqlOf } from './constraints-and-triggers.js';
import { type ConstraintSpec, define, type StatementSpec, type TableColumn } from './definition.js';
import { relationKey } from './entries.js';
import { qualify, type RelationName } from './names.js';
import { constraintsOf, indexSpecOf, keySpecOf, ownName, type Placement, withUsualIndexes } from './rule-specs.js';
import { analyzeStep, clearingStep } from './steps.js';

const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'xmax', 'cmin', 'cmax', 'ctid'];

export const postgresDialect: TargetDialect = { catalogOf, typeName, fit: (conversion) => conversion };

/** As `format_type` prints it. */
function typeName({ type, bits, length, precision, scale }: Conversion): string {
  if (type === 'any' || type === 'other') return 'text';
  if (bits) return type === 'real' ? 'real' : bits === 16 ? 'smallint' : 'integer';
  if (length) return `character varying(${length})`;
  if (precision) return `numeric(${precision},${scale ?? 0})`;
  return scale === undefined ? TYPES[type] : TYPES[type].replace(' ', `(${scale}) `);
}

function catalogOf(source: PortableSchema): ReturnType<TargetDialect['catalogOf']> {
  const { schema: given = 'public' } = source.naming;
  refuseUnfitSchema(given);
  for (const table of source.tables) refuseUnfitNames(table, source.naming.lowercase);
  const renamed = renameForTarget(source, {
    product: 'PostgreSQL',
    fold: (name) => name,
    shorten: fitName,
    prefix: '',
  });
  const at = (name: string): RelationName => ({ schema: given, name });
  const style = exactStyle({
    name: (name) => quoteName(renamed.nameOf(name)),
    relation: (name) => qualify(at(renamed.relationOf(name))),
  });
  const place: Placement = { at, style, freeName: renamed.freeName };
  const schema = withUsualIndexes(renamed, place);
  const { tables, views, notCopied } = schema;
  const constraints = tables.flatMap((table) => constraintsOf(table, place));
  const guards = new Map<string, string[]>(tables.map(({ name }) => [name, []]));
  for (const { spec, parent = spec.table.name } of constraints) {
    for (const name of new Set([spec.table.name, parent])) guards.get(name)?.push(guardOf(spec));
  }
  const taskName = uniqueNamer();
  return {
    earlyObjects: [
      clearingStep([...tables, ...views].map(({ name }) => relationKey(at(name)))),
      ...(given === 'public'
        ? []
        : [{ name: `${STEP_PREFIX}schema`, definition: define({ kind: 'schema', name: given }) }]),
      ...tables.map((table) => creationOf(table, place)),
    ],
    tables: tables.map((table) => tableOf(table, guards.get(table.name) ?? [], place)),
    lateObjects: [
      ...constraints.map(({ spec, parent }) => ({
        name: taskName(`${parent === undefined ? 'check' : 'fk'}_constraint:${spec.name}`),
        definition: define(spec),
      })),
      ...views.map((view) => ({
        name: taskName(`view:${sourceNameOf(view)}`),
        definition: define({ kind: 'view', view: at(view.name), sql: viewSql(view, qualify(at(view.name)), style) }),
      })),
    ],
    notCopied,
    objects: listObjects(schema),
  };
}

function guardOf({ table, name }: ConstraintSpec): string {
  return dropSqlOf({ ...table, kind: 'CONSTRAINT', guard: name });
}

function creationOf(table: PortableTable, place: Placement): DefinedObject {
  const relation = place.at(table.name);
  const lines = table.columns.map((column) => columnSql(column, table, place));
  const spec: StatementSpec = {
    kind: 'statement',
    key: relationKey(relation),
    sql: `CREATE TABLE ${qualify(relation)} (${lines.join(', ')})`,
    table: { ...relation, columns: table.columns.map(storedColumn) },
  };
  return { name: `table:${sourceNameOf(table)}`, definition: define(spec) };
}

function tableOf(table: PortableTable, guards: string[], place: Placement): CatalogTable {
  const relation = place.at(table.name);
  const keyColumns = keyNames(table);
  const key = keyColumns.length > 0 ? keySpecOf(table, place) : undefined;
  const definition = define({
    kind: 'table',
    ...relation,
    columns: table.columns.map(storedColumn),
    guards,
    keyColumns,
    key,
  });
  const listed = catalogTableOf(table, relation.schema, definition, (index) =>
    define(indexSpecOf(table, index, place)),
  );
  return { ...listed, indexes: [...listed.indexes, analyzeStep(relation)] };
}

function columnSql(
  column: PortableColumn,
  { name, hasAutoKey, lastKey = '0' }: PortableTable,
  place: Placement,
): string {
  const head = `${quoteName(column.name)} ${typeName(column.conversion)}${column.notNull ? ' NOT NULL' : ''}`;
  if (hasAutoKey && column.keyPosition > 0) {
    const next = BigInt(lastKey) + 1n;
    const sequence = ownName(`${name}_${column.name}_seq`, place);
    const options = [
      ...(sequence === undefined ? [] : [`SEQUENCE NAME ${qualify(place.at(sequence))}`]),
      ...(next > 1n && next === BigInt.asIntN(64, next) ? [`START WITH ${next}`] : []),
    ];
    return `${head} GENERATED BY DEFAULT AS IDENTITY${options.length > 0 ? ` (${options.join(' ')})` : ''}`;
  }
  return column.default ? `${head} DEFAULT (${printExpression(column.default, place.style)})` : head;
}

function storedColumn({ name, conversion }: PortableColumn): TableColumn {
  return { name, type: typeName(conversion), isGenerated: false };
}

function refuseUnfitSchema(name: string): void {
  if (name !== '' && fitName(name) === name && !/^(pg_|information_schema$)/.test(name)) return;
  throw new UsageError(
    `PostgreSQL cannot take tables in the schema ${showName(name)}.`,
    `give --schema a name of 1 to ${MAX_NAME_BYTES} bytes that does not begin with pg_.`,
  );
}

function refuseUnfitNames({ name: table, columns }: PortableTable, isFolded: boolean): void {
  const names = columns.map(({ name }) => name);
  const unfit =
    [table, ...names].find((name) => name === '' || fitName(name) !== name) ??
    names.find((name) => SYSTEM_COLUMNS.includes(isFolded ? name.toLowerCase() : name));
  if (unfit === undefined) return;
  throw new UserError(
    `PostgreSQL cannot take the name ${showName(unfit)} in the table ${showName(table)}.`,
    `give it a name of 1 to ${MAX_NAME_BYTES} bytes that is none of ${SYSTEM_COLUMNS.join(', ')}`,
  );
}
