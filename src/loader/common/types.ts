/** An object's exact definition. Only the dialect that wrote it knows the other fields. */
export interface Definition {
  dialect: string;
  version: number;
  /** Set for a table that comes from another dialect: its definition there, and its columns' portable types. */
  origin?: { definition: Definition; types: PortableType[] };
}

/** The kinds of value that every database can hold. */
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
  /** Such a table is created, and neither exported nor measured. */
  hasNoData?: true | undefined;
}

/** What is to be copied with the objects, where the database has it. */
export interface CatalogOptions extends TableChoice {
  owners: boolean;
  grants: boolean;
  tablespaces: boolean;
  comments: boolean;
  /** Set for a copy that release 0.1.0 prepared, which is inspected and measured as that release did. */
  isEarlier: boolean;
}

/** Patterns, as pg_dump takes them. */
export interface TableChoice {
  include: string[];
  exclude: string[];
  excludeData: string[];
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

export interface StoredSizes {
  /** Bytes by name. */
  objects: Map<string, number>;
  /** Bytes of a table's key indexes, by the table's name. */
  keys: Map<string, number>;
}
