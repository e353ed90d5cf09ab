import { showName } from '../common/sql.js';
import type {
  Catalog,
  CatalogTable,
  Column,
  Definition,
  Omission,
  PortableType,
  TableMapping,
} from '../common/types.js';
import type { TargetTypes } from './types/choose.js';
import type { ChosenColumn } from './types/declared.js';

/** As much of a database's schema as every kind can express. */
export interface PortableSchema {
  /** The source's, for advice. */
  product: string;
  tables: PortableTable[];
  notCopied: Omission[];
  /** What is wrong with the choice of tables. */
  problems: string[];
}

/** A kind of database as the target of another kind. It needs no connection, so the source's side can use it. */
export interface TargetDialect extends TargetTypes {
  /** Fails if this kind cannot take the schema. */
  catalogOf(schema: PortableSchema): Catalog;
  /** The form in which it compares names. Absent if that is as they are. */
  foldName?(name: string): string;
}

export interface PortableTable {
  name: string;
  /** In the source's own dialect. */
  definition: Definition;
  columns: PortableColumn[];
  /** Whether the key is one integer that the database hands out. */
  hasAutoKey: boolean;
  indexes: PortableIndex[];
  foreignKeys: ForeignKey[];
  hasNoData?: true | undefined;
  /** For a table without rows, which has no dump to carry it: the number before its next key. */
  lastKey?: string | undefined;
}

export interface PortableColumn extends Column, ChosenColumn {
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

/** The table as the catalog lists it, given the target's definitions of it and of its indexes. */
export function catalogTableOf(
  table: PortableTable,
  definition: Definition,
  defineIndex: (index: PortableIndex) => Definition,
): CatalogTable {
  const mapping: TableMapping = {
    name: table.name,
    columns: table.columns.map(({ name, conversion, isUnchanged }) => ({
      source: name,
      target: name,
      conversion,
      isUnchanged,
    })),
  };
  const origin = { definition: table.definition, types: table.columns.map(({ type }) => type), mapping };
  const indexes = table.indexes.map((index) => {
    const columns = index.columns.map(({ name }) => name);
    return { name: index.sourceName, unique: index.unique, columns, definition: defineIndex(index) };
  });
  const { name, columns, hasNoData } = table;
  return { name, columns, definition: { ...definition, origin }, indexes, hasNoData };
}

/** A table that is only listed, as in a target, has no chosen types. */
export function typeFrom(
  chosen: ChosenColumn | undefined,
  otherwise: PortableType,
): ChosenColumn & { type: PortableType } {
  const column = chosen ?? { conversion: { type: otherwise }, isUnchanged: true, hasNulls: false };
  const { type } = column.conversion;
  return { ...column, type: type === 'any' || type === 'other' ? 'text' : type };
}

export function lostDefault(table: string, column: string, isFormula: boolean): string {
  const where = `${showName(table)}.${showName(column)}`;
  return isFormula
    ? `The formula of ${where} is not copied, only its values.`
    : `The default of ${where} is not copied.`;
}
