import { keyNames, quoteName } from '../../common/sql.js';
import type { TableChoice } from '../../common/types.js';
import { portableDefault } from '../../portable/defaults.js';
import { foreignKeySql, withChosenForeignKeys, withValidForeignKeys } from '../../portable/foreign-keys.js';
import { fitName } from '../../portable/names.js';
import type { ForeignKey, PortableIndex, PortableSchema, PortableTable } from '../../portable/schema.js';
import { typeFrom } from '../../portable/schema.js';
import type { ChosenColumn, ColumnsOf } from '../../portable/types/declared.js';
import { type Connection, letDriverFree } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import { isAutoincrement, readCounter } from '../rows/counters.js';
import { type ChosenSchema, chooseObjects } from './choose.js';
import { define, type SchemaObject } from './definition.js';
import { findByName, readLayout } from './objects.js';
import { listLosses, omissionOf } from './omissions.js';
import { readSettings } from './settings.js';
import { readTableInfo, type TableInfo } from './table-info.js';

/** Without `columnsOf`, as for a target, all columns count as text. */
export async function readPortableSchema(
  connection: Connection,
  choice: TableChoice,
  columnsOf?: ColumnsOf,
): Promise<PortableSchema> {
  const { copied, notCopied, problems, ...chosen } = chooseObjects(connection, choice);
  const objects = [...chosen.objects, ...readSettings(connection, false)];
  const layout = readLayout(connection);
  const schema: PortableSchema = { product: 'SQLite', tables: [], notCopied, problems };
  const tables = objects.filter((object): object is SchemaObject => object.kind === 'table');
  for (const object of tables) {
    const info = readTableInfo(connection, object.name);
    const hasNoData = copied(info.name) === 'without rows' || undefined;
    const table: PortableTable = {
      ...describeTable(info, columnsOf?.(info.name) ?? []),
      // A SQLite target has taken each name as it came, however long.
      indexes: describeIndexes(connection, info, columnsOf ? fitName : (name) => name),
      foreignKeys: readForeignKeys(connection, info.name, copied),
      definition: define(object, layout),
      hasNoData,
      lastKey: hasNoData && isAutoincrement(object.sql) ? readCounter(connection, info.name) : undefined,
    };
    schema.tables.push(table);
    schema.notCopied.push(...listLosses(object, info, table));
    await letDriverFree();
  }
  const indexes = new Set(schema.tables.flatMap(({ indexes }) => indexes.map(({ sourceName }) => sourceName)));
  const others = objects.filter(({ kind, name }) => kind !== 'table' && !(kind === 'index' && indexes.has(name)));
  // The target gathers statistics of its own.
  schema.notCopied.push(...others.filter(({ name }) => name !== 'sqlite_stat1').map(omissionOf));
  // Without types, there is no telling which foreign keys are valid.
  return columnsOf ? withValidForeignKeys(withChosenForeignKeys(schema, copied)) : schema;
}

function describeTable(
  info: TableInfo,
  chosen: ChosenColumn[],
): Pick<PortableTable, 'name' | 'columns' | 'hasAutoKey'> {
  const columns = info.columns.map(({ name, notNull, keyPosition, defaultSql }, position) => {
    const typed = typeFrom(chosen[position], 'text');
    const defaultValue = defaultSql === undefined ? undefined : portableDefault(defaultSql, typed.type);
    return { name, ...typed, notNull: notNull || keyPosition > 0, keyPosition, default: defaultValue };
  });
  return { name: info.name, columns, hasAutoKey: info.keyIsRowid };
}

function describeIndexes(connection: Connection, info: TableInfo, rename: (name: string) => string): PortableIndex[] {
  const indexes = info.indexes.toReversed().flatMap((index) => describeIndex(connection, info.name, index) ?? []);
  return indexes.map((index) => ({ ...index, name: rename(index.name) }));
}

type KeyRow = [position: bigint, id: bigint, name: string | null, descending: bigint, collation: string, isKey: bigint];

function describeIndex(
  connection: Connection,
  table: string,
  index: TableInfo['indexes'][number],
): PortableIndex | undefined {
  const { name, unique, origin, isPartial } = index;
  const keys = connection.all<KeyRow>(`PRAGMA index_xinfo(${quoteName(name)})`).filter((row) => row[5] > 0n);
  const isPlain = keys.every(([, , column, , collation]) => column !== null && foldName(collation) === 'binary');
  if (origin === 'pk' || isPartial || !isPlain) return undefined;
  const columns = keys.map(([, , column, descending]) => ({ name: column ?? '', descending: descending > 0n }));
  const wanted = origin === 'u' ? `${table}_${index.columns.join('_')}_key` : name;
  return { name: wanted, sourceName: name, unique, columns };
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
export function readForeignKeys(connection: Connection, table: string, copied: ChosenSchema['copied']): ForeignKey[] {
  const rows = connection.all<ReferenceRow>(`PRAGMA foreign_key_list(${quoteName(table)})`);
  const firsts = rows.filter((row) => row[1] === 0n).reverse();
  return firsts.map(([id, , typed, , , onUpdate, onDelete]) => {
    const pairs = rows.filter((row) => row[0] === id);
    const existing = copied(typed) === 'not' ? undefined : findByName(connection, { kind: 'table', name: typed });
    const { name: parent, columns } =
      existing?.kind === 'table' ? readTableInfo(connection, existing.name) : { name: typed, columns: [] };
    const parentColumns = pairs.map(([, position, , , to]) => {
      if (to === null) return keyNames({ columns })[Number(position)] ?? '';
      return columns.find(({ name }) => foldName(name) === foldName(to))?.name ?? to;
    });
    const key = {
      columns: pairs.map((row) => row[3]),
      parent,
      parentColumns,
      actions: `ON UPDATE ${onUpdate} ON DELETE ${onDelete}`,
    };
    return { ...key, sql: `ALTER TABLE ${quoteName(table)} ADD ${foreignKeySql(key, quoteName(parent))}` };
  });
}
