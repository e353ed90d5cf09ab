import { quoteName, showName } from '../../common/sql.js';
import type { CatalogOptions, Omission } from '../../common/types.js';
import { withChosenForeignKeys } from '../../portable/foreign-keys.js';
import { fitName } from '../../portable/names.js';
import type {
  PortableColumn,
  PortableSchema,
  PortableTable,
  PortableView,
  WrittenSchema,
} from '../../portable/schema.js';
import { typeFrom } from '../../portable/schema.js';
import { translateSchema } from '../../portable/translate.js';
import type { ChosenColumn, ColumnsOf } from '../../portable/types/declared.js';
import { type Connection, letDriverFree } from '../connection/connection.js';
import { sqliteTranslator } from '../expressions/translator.js';
import { isAutoincrement, readCounter } from '../rows/counters.js';
import { chooseObjects } from './choose.js';
import { readTableClauses, readViewClauses, type TableClauses } from './clauses.js';
import { define, type SchemaObject } from './definition.js';
import { readForeignKeys, readIndexes } from './keys.js';
import { readLayout } from './objects.js';
import { listLosses, omissionOf } from './omissions.js';
import { withPlainTables } from './plain-tables.js';
import { readSettings } from './settings.js';
import { readTableInfo, type TableInfo } from './table-info.js';

export async function readPortableSchema(
  connection: Connection,
  options: CatalogOptions,
  columnsOf: ColumnsOf,
): Promise<PortableSchema> {
  const { facts, ...written } = await readWrittenSchema(connection, options, columnsOf);
  return translateSchema(written, sqliteTranslator(connection, facts));
}

/** With the names that release 0.1.0 gave to indexes. */
export async function readEarlierTables(
  connection: Connection,
  options: CatalogOptions,
): Promise<PortableTable<string>[]> {
  const { tables } = await readWrittenSchema(connection, options);
  return tables.map((table) => ({
    ...table,
    indexes: table.indexes.map((index) => {
      const name = index.origin ? `${table.name}_${index.keys.map(({ column }) => column).join('_')}_key` : index.name;
      return { ...index, name: fitName(name) };
    }),
  }));
}

/** Without `columnsOf`, as for a target, all columns count as text. `facts` has more about each table, by its name. */
export async function readWrittenSchema(
  connection: Connection,
  options: CatalogOptions,
  columnsOf?: ColumnsOf,
): Promise<WrittenSchema & { facts: Map<string, TableInfo & TableClauses> }> {
  const { objects, copied, problems, notCopied: leftOut } = chooseObjects(connection, options);
  const plain = withPlainTables(connection, objects, options);
  const ofKind = (wanted: SchemaObject['kind']): SchemaObject[] => objects.filter(({ kind }) => kind === wanted);
  const statements = new Map(ofKind('index').map(({ name, sql }) => [name, sql]));
  const layout = readLayout(connection);
  const notCopied = [...leftOut, ...plain.notCopied];
  const facts = new Map<string, TableInfo & TableClauses>();
  const tables: PortableTable<string>[] = [];
  for (const object of plain.tables) {
    const { name } = object;
    const info = readTableInfo(connection, name);
    const clauses = readTableClauses(object.kind === 'table' ? object.sql : '');
    const indexes = readIndexes(connection, object, info, clauses.uniqueNames, statements);
    const hasNoData = copied(name) === 'without rows' || undefined;
    facts.set(name, { ...info, ...clauses });
    tables.push({
      name,
      columns: describeColumns(info, columnsOf?.(name) ?? []),
      hasAutoKey: info.keyIsRowid,
      indexes,
      checks: clauses.checks.map(({ name: given, column, test }) => ({
        name: given ?? [name, column ?? [], 'check'].flat().join('_'),
        test,
        sql: `ALTER TABLE ${quoteName(name)} ADD CHECK ${test}`,
      })),
      foreignKeys: readForeignKeys(connection, name, copied, clauses.references),
      definition: define(object, layout),
      hasNoData,
      lastKey: hasNoData && isAutoincrement(object.sql) ? readCounter(connection, name) : undefined,
    });
    notCopied.push(...listLosses(object, info, clauses), ...indexes.flatMap((index) => weakenedRule(name, index)));
    await letDriverFree();
  }
  // The target gathers statistics of its own.
  const settings = readSettings(connection, false).filter(({ name }) => name !== 'sqlite_stat1');
  notCopied.push(...[...ofKind('trigger'), ...settings].map(omissionOf));
  const views = ofKind('view').map((view) => describeView(connection, view));
  const schema = { product: 'SQLite', naming: options, tables, views, notCopied, problems };
  return { ...withChosenForeignKeys(schema, copied), facts };
}

function describeColumns(info: TableInfo, chosen: ChosenColumn[]): PortableColumn<string>[] {
  return info.columns.map(({ name, notNull, keyPosition, defaultSql }, position) => {
    const typed = typeFrom(chosen[position], 'text');
    // SQLite passes over the default of the rowid.
    const given = info.keyIsRowid && keyPosition > 0 ? undefined : defaultSql;
    return { name, ...typed, notNull: notNull || (keyPosition > 0 && !typed.hasNulls), keyPosition, default: given };
  });
}

function weakenedRule(
  table: string,
  { name, unique, sql, lostCollation }: ReturnType<typeof readIndexes>[number],
): Omission[] {
  if (!unique || lostCollation === undefined) return [];
  const rule = `The unique rule ${showName(name)} of ${showName(table)}`;
  const sentence = `${rule} refuses only identical values in the target, which lacks the collation ${lostCollation}.`;
  return [{ sentence, sql, isProminent: true }];
}

function describeView(connection: Connection, { name, sql }: SchemaObject): PortableView<string> {
  const view = { name, sql, ...readViewClauses(sql) };
  try {
    const rows = connection.all<[bigint, string]>(`PRAGMA table_info(${quoteName(name)})`);
    return { ...view, columns: rows.map((row) => row[1]) };
  } catch {
    // This build of SQLite refuses a text in double quotes. Any other fault shows again in the translation.
    return view;
  }
}
