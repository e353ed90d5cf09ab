import type { Inspection, TableMeasure } from '../../formats/dbtool.js';

/** One kind of database at one address. */
export interface Database {
  /** Neither this nor `inspect` changes the database. Returns a line for the log. */
  testConnection(): Promise<string>;
  /** The identity that `inspect` gives, at less cost and whatever else is going on in the database. */
  identify(): Promise<string | undefined>;
  inspect(role: 'source' | 'target', options: CatalogOptions): Promise<Inspection>;
  openSource(): Promise<Source>;
  openTarget(): Promise<Target>;
}

/** An object's exact definition. Only the dialect that wrote it knows the other fields. */
export interface Definition {
  dialect: string;
  version: number;
  /** Set for a table that comes from the other dialect: its definition there, and how its columns cross. */
  origin?: { definition: Definition; types: PortableType[] };
}

/** The kinds of value that both SQLite and PostgreSQL can hold. */
export type PortableType = 'integer' | 'real' | 'numeric' | 'text' | 'blob' | 'boolean' | 'date' | 'timestamp';

export interface DefinedObject {
  name: string;
  definition: Definition;
}

export interface Column {
  name: string;
  type: string;
  notNull: boolean;
  /** From 1; 0 for a column outside the primary key. */
  keyPosition: number;
}

export interface CatalogIndex extends DefinedObject {
  unique: boolean;
  columns: string[];
}

export interface CatalogTable extends DefinedObject {
  columns: Column[];
  indexes: CatalogIndex[];
}

/** What is to be copied with the objects, where the database has it. */
export interface CatalogOptions {
  owners: boolean;
  grants: boolean;
  tablespaces: boolean;
}

/** Something that the copy does not carry over. */
export interface Omission {
  sentence: string;
  sql?: string;
}

/** The source's objects, defined for the target's kind of database. */
export interface Catalog {
  /** What must precede all rows, in the order of creation and with distinct names. */
  earlyObjects: DefinedObject[];
  tables: CatalogTable[];
  /** Views and all else that waits for every table, in the order of creation and with distinct names. */
  lateObjects: DefinedObject[];
  notCopied: Omission[];
}

export interface RowBatch {
  /** Opaque outside the database's own code. Valid until the next batch is asked for. */
  bytes: Buffer;
  /** How many rows end in this batch. */
  rows: number;
}

export interface RowStream {
  /** Names the layout of the batches' bytes. */
  format: string;
  /** The value from which the table's next generated key follows. */
  counter?: string;
  /** Those of a dump can be read more than once. */
  batches: AsyncIterable<RowBatch>;
}

/** A table, or the part of it that a `WHERE ...` line selects. */
export interface Selection {
  table: DefinedObject;
  condition?: string;
}

export interface SplitColumn {
  name: string;
  /** The name as it stands in a condition. */
  quoted: string;
  nullable: boolean;
}

/** An upper bound of a part. */
export interface Bound {
  /** SQL that fits on one line. */
  literal: string;
  /** How many rows have a value up to and including this one. */
  rowsUpTo: number;
}

export interface Quantiles {
  /** Ascending, and all below the column's largest value. */
  bounds: Bound[];
  nulls: number;
}

export interface StoredSizes {
  /** Bytes by name. */
  objects: Map<string, number>;
  /** Bytes of a table's key indexes, by the table's name. */
  keys: Map<string, number>;
}

export interface MeasureOptions {
  checksum: boolean;
  /** The `WHERE ...` lines of the parts to measure as well. */
  parts?: string[];
}

export interface Source {
  readCatalog(options: CatalogOptions): Promise<Catalog>;
  readSizes(): Promise<StoredSizes>;
  /** Fails if the table no longer has the selection's definition. */
  readRows(selection: Selection): Promise<RowStream>;
  /** May be an estimate, from the same sample as the quantiles. */
  countRows(table: DefinedObject): Promise<number>;
  /** The columns on which the table can be cut, the most promising first. */
  listSplitColumns(table: DefinedObject): Promise<SplitColumn[]>;
  findQuantiles(table: DefinedObject, column: SplitColumn, parts: number): Promise<Quantiles>;
  measure(table: string, options: MeasureOptions): Promise<TableMeasure>;
  close(): Promise<void>;
}

export interface CreateOptions {
  /** Whether to drop what holds the name. Otherwise only an identical object without rows may hold it. */
  replace: boolean;
}

/** What a method has done is on disk when it returns. */
export interface Target {
  /** Creates a table, an index or a late object. */
  create(object: DefinedObject, options: CreateOptions): Promise<void>;
  createKey(table: DefinedObject, options: CreateOptions): Promise<void>;
  hasRows(selection: Selection): Promise<boolean>;
  deleteRows(selection: Selection): Promise<void>;
  /** Returns how many rows the database took. A failure may leave some of them behind. */
  loadRows(selection: Selection, rows: RowStream): Promise<number>;
  close(): Promise<void>;
}
