import type { Conversion, PortableType } from '../../common/types.js';

/** A table of the source, as far as the choice of types needs it. */
export interface DeclaredTable {
  name: string;
  columns: DeclaredColumn[];
  hasNoData?: true | undefined;
}

export interface DeclaredColumn {
  name: string;
  /** The type in the source's own words. */
  declared: string;
  keyPosition: number;
  /** Absent if the declaration says nothing. */
  suggested: PortableType | undefined;
  /** Set if every value is sure to be of the suggested type, so that none has to be read. */
  isEnforced: boolean;
  /** Set if the source hands out its values. */
  isAutoKey: boolean;
  /** What it becomes if some value does not fit, in a source where that is no sign of bad data. */
  fallback?: PortableType | undefined;
  /** The column that a foreign key points to. */
  parent?: { table: string; column: string } | undefined;
}

export interface ChosenColumn {
  conversion: Conversion;
  isUnchanged: boolean;
  /** Known only of a column whose values were read. SQLite allows NULL in a primary key, which must then become UNIQUE. */
  hasNulls: boolean;
}

/** One for each of the table's columns, in their order. */
export type ColumnsOf = (table: string) => ChosenColumn[];
