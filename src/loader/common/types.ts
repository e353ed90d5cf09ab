import type { EarlyMeasure } from '../../formats/dbtool.js';

/** An object's exact definition. Only the dialect that wrote it knows the other fields. */
export interface Definition {
  dialect: string;
  version: number;
  /** Set for a table that comes from another dialect: its definition there, and its columns' portable types. */
  origin?: { definition: Definition; types: PortableType[]; mapping?: TableMapping };
}

/** The kinds of value that every database can hold. */
export type PortableType =
  | 'integer'
  | 'real'
  | 'numeric'
  | 'text'
  | 'blob'
  | 'boolean'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'timestamptz'
  | 'json'
  | 'jsonb'
  | 'uuid';

/** Where a table's portable rows go, and as what. Release 0.1.0 wrote none, and changed neither names nor values. */
export interface TableMapping {
  /** Absent for a target without schemas. */
  schema?: string | undefined;
  name: string;
  /** One for each column of the source, in its order. */
  columns: ColumnMapping[];
  /** Set for a table that the copy has not created. Its counters are its own, and are not compared. */
  isExisting?: true | undefined;
}

export interface ColumnMapping {
  source: string;
  /** Absent if the target computes the column, so that the dump leaves it out. */
  target?: string | undefined;
  conversion: Conversion;
  /** Whether the conversion leaves every value of the source as it is, and so need not run. */
  isUnchanged: boolean;
}

/** What a column of the target takes. */
export interface Conversion {
  /** `any` takes every value, and `other` is text that the target reads as a type of its own. */
  type: PortableType | 'any' | 'other';
  /** What a number counts where a time is wanted. */
  unit?: TimeUnit | undefined;
  /** Whether the operator allows digits to be rounded away. */
  mayRound?: true | undefined;
  notNull?: true | undefined;
  /** Keeps a timestamp from taking a time with an offset, which it would turn into UTC. */
  refusesZones?: true | undefined;
  /** Of an integer or a real, if less than 64. */
  bits?: 16 | 32 | undefined;
  /** The most characters of a text. */
  length?: number | undefined;
  /** Set for text that the target pads with blanks to its length. */
  isPadded?: true | undefined;
  /** The only texts that are allowed. */
  labels?: string[] | undefined;
  /** The most digits of a numeric. */
  precision?: number | undefined;
  /** The most decimals of a numeric, or of a time's seconds. */
  scale?: number | undefined;
  /** Set for a target that holds a numeric only as an integer or a real, and has no NaN. */
  isBinary?: true | undefined;
  /** With `any`: the class into which the target turns each value that it can. */
  affinity?: 'numeric' | 'real' | 'text' | undefined;
  /** With `other`: set if the target may print a value otherwise than it was given, so that only its presence is compared. */
  isRespelled?: true | undefined;
}

export type TimeUnit = 'seconds' | 'milliseconds' | 'microseconds' | 'julian';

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
  /** Each is `TABLE.COLUMN=TYPE`. */
  casts: string[];
  lowercase: boolean;
  schema?: string | undefined;
  /** Whether the rows go into tables that exist, and whether those are emptied first. */
  dataOnly: boolean;
  truncate: boolean;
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
  /** Set if the application would behave otherwise without noticing, as with a lost unique rule or default. */
  isProminent?: true | undefined;
}

/** The source's objects, defined for the target's kind of database. */
export interface Catalog {
  /** What must precede all rows, in the order of creation and with distinct names. */
  earlyObjects: DefinedObject[];
  tables: CatalogTable[];
  /** Views and all else that waits for every table, in the order of creation and with distinct names. */
  lateObjects: DefinedObject[];
  notCopied: Omission[];
  /** As in an inspection. */
  notices?: string[];
}

export interface RowBatch {
  /** Opaque outside the database's own code. Valid until the next batch is asked for. */
  bytes: Buffer;
  /** How many rows end in this batch. */
  rows: number;
}

export interface Counter {
  column: string;
  last: string;
}

export interface RowStream {
  /** Names the layout of the batches' bytes. */
  format: string;
  /** The value from which the table's next generated key follows. */
  counter?: string;
  /** For a table that the target has already: the same for each column that has a sequence. */
  counters?: Counter[];
  /** Known of a dump, once the table is whole. */
  rows?: number | undefined;
  /** For when all batches have been read. */
  measure?(): EarlyMeasure;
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
