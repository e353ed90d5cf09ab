import type { CatalogObject } from '../../formats/dbtool.js';
import { hashText, showName } from '../common/sql.js';
import type { Column, Definition, Omission, PortableType } from '../common/types.js';

/** As much of a database's schema as both SQLite and PostgreSQL can express. */
export interface PortableSchema {
  tables: PortableTable[];
  notCopied: Omission[];
}

export interface PortableTable {
  name: string;
  /** In the source's own dialect. */
  definition: Definition;
  columns: PortableColumn[];
  /** Whether the key is one integer that the database hands out. */
  isCounted: boolean;
  indexes: PortableIndex[];
  foreignKeys: ForeignKey[];
}

export interface PortableColumn extends Column {
  type: PortableType;
  /** A result of `portableDefault`. */
  default?: string;
}

export interface PortableIndex {
  name: string;
  /** Differs from `name` where the target could not take the source's. */
  sourceName: string;
  unique: boolean;
  columns: { name: string; descending: boolean }[];
}

export interface ForeignKey {
  columns: string[];
  parent: string;
  parentColumns: string[];
  /** Such as `ON UPDATE NO ACTION ON DELETE CASCADE`. */
  actions: string;
  /** The source's own statement. */
  sql: string;
}

export function keyNames({ columns }: { columns: Column[] }): string[] {
  const key = columns.filter(({ keyPosition }) => keyPosition > 0);
  return key.sort((one, other) => one.keyPosition - other.keyPosition).map(({ name }) => name);
}

/** Leaves out, and names, each foreign key that does not point to a unique key of the same types. */
export function withSoundForeignKeys({ tables, notCopied }: PortableSchema): PortableSchema {
  const byName = new Map(tables.map((table) => [table.name, table]));
  const typesOf = ({ columns }: PortableTable, names: string[]): string =>
    names.map((name) => columns.find((column) => column.name === name)?.type).join();
  const isSound = (table: PortableTable, { columns, parent: name, parentColumns }: ForeignKey): boolean => {
    const parent = byName.get(name);
    if (!parent || typesOf(table, columns) !== typesOf(parent, parentColumns)) return false;
    const unique = parent.indexes.filter((index) => index.unique).map((index) => index.columns.map((one) => one.name));
    const isTarget = (key: string[]): boolean => String(key.toSorted()) === String(parentColumns.toSorted());
    return [keyNames(parent), ...unique].some(isTarget);
  };
  const lost = tables.flatMap((table) =>
    table.foreignKeys
      .filter((key) => !isSound(table, key))
      .map(({ columns, sql }) => ({
        sentence: `The foreign key of ${showName(table.name)} on ${columns.join(', ')} is not copied: the target has no unique key of the same types for it.`,
        sql,
      })),
  );
  return {
    tables: tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys.filter((key) => isSound(table, key)) })),
    notCopied: [...notCopied, ...lost],
  };
}

/** `fold` gives the form in which the target compares names. Types are left to the checksums, which cover them. */
export function listPortableObjects(tables: PortableTable[], fold: (name: string) => string): CatalogObject[] {
  const describe = (kind: string, name: string, content: unknown): CatalogObject => ({
    kind,
    name,
    key: `${kind === 'foreign key' ? kind : 'table'}:${fold(name)}`,
    fingerprint: hashText(JSON.stringify([kind, content])),
  });
  return tables.flatMap((table) => [
    describe('table', table.name, [
      table.columns.map(({ name, notNull }) => [name, notNull]),
      keyNames(table),
      table.isCounted,
    ]),
    ...table.indexes.map(({ name, unique, columns }) => describe('index', name, [table.name, unique, columns])),
    ...table.foreignKeys.map(({ columns, parent, parentColumns, actions }) =>
      describe('foreign key', `${table.name} (${columns}) to ${parent} (${parentColumns}) ${actions}`, null),
    ),
  ]);
}
