import type { PartMeasure } from '../../../formats/dbtool.js';
import type { Conversion, Counter, RowStream, TableMapping } from '../../common/types.js';

export type TableName = Pick<TableMapping, 'schema' | 'name'>;

/** A table that the target has before the copy. */
export interface ExistingTable extends TableName {
  columns: TargetColumn[];
  /** Set for a full-text index: `own` if it keeps the text, and `derived` if it follows that of another table. */
  fullText?: 'own' | 'derived' | undefined;
}

export interface TargetColumn {
  name: string;
  typeName: string;
  conversion: Conversion;
  /**
   * What it takes instead from certain columns. A key is the source's `dbType`, a blank, and a declared type with or
   * without its modifiers, or `*`.
   */
  bySource?: Record<string, Conversion> | undefined;
  isGenerated: boolean;
  /** Whether a row must bring a value for it. */
  isRequired: boolean;
}

/** A table of the source, and where its rows go. */
export interface LoadedTable extends TableName {
  source: string;
  /** The target's names of the columns that get values. */
  columns: string[];
  /** The flag that leaves it out, as one would type it into a shell. */
  exclusion: string;
}

/** A table outside the copy whose rows refer to one inside. */
export interface Referrer {
  child: string;
  parent: TableName;
}

/** What stands in the way of a load. */
export interface Obstacles {
  withRows: TableName[];
  /** Looked for only if the tables are to be emptied. */
  referrers: Referrer[];
  /** Each with its `Next:` line. */
  problems: string[];
}

/** What a kind of database does for a load into its own tables. Each change is one transaction, and fires no trigger. */
export interface ExistingTarget {
  /** Refuses if rows of other tables refer to these. */
  empty(tables: TableName[]): Promise<void>;
  /** Waits for what a killed import may yet commit. */
  hasRows(table: TableMapping): Promise<boolean>;
  measure(table: TableMapping): Promise<Partial<PartMeasure>>;
  /** With `replace`, the table's rows are removed first. Foreign keys are not checked. */
  load(table: TableMapping, rows: RowStream, replace: boolean): Promise<number>;
  /** Moves on all that hands out values for the loaded columns, and nothing back. The counters have the target's names. */
  advanceCounters(table: TableMapping, counters: Counter[]): Promise<void>;
  /** Checks the table's foreign keys and gathers its statistics. Returns warnings, first those of rules that are broken. */
  finish(table: TableName): Promise<string[]>;
  /** Checks the foreign keys by which other tables refer to these. */
  checkReferrers(tables: TableName[]): Promise<string[]>;
}
