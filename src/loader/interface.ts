import type { EarlyMeasure, Inspection, TableMeasure } from '../formats/dbtool.js';
import type { Quantiles, SplitColumn } from './common/conditions.js';
import type { MeasureOptions } from './common/part-totals.js';
import type { Catalog, CatalogOptions, DefinedObject, RowStream, Selection, StoredSizes } from './common/types.js';
import type { ExistingTable, LoadedTable, Obstacles } from './portable/existing-tables/types.js';
import type { PortableSchema, TargetDialect } from './portable/schema.js';
import type { ColumnsOf, DeclaredTable } from './portable/types/declared.js';

/** What a database's folder gives the registry. Every program loads this, so it must not load a driver. */
export interface DatabaseKind {
  /** The `dbType`, which also names the templates. */
  type: string;
  product: string;
  /** As it stands in this kind's definitions. */
  dialect: string;
  /** In lower case. */
  schemes: string[];
  /** How a URL is written, for advice. */
  urlForm: string;
  /** The environment variables that may hold its password. */
  secretVariables: string[];
  keyBeforeLoad: boolean;
  /** Errors must not quote the URL, which may hold a password. `advice` names the URL forms of all kinds. */
  parseUrl(url: string, advice: string): DatabaseUrl;
  loadDialect(): Promise<TargetDialect>;
  /** The environment variables that name a file or folder in which a URL is completed. */
  pathVariables?: string[];
  /** Whether the text is in a form of this kind that has no scheme. */
  isWithoutScheme?(text: string): boolean;
  /** Also those that the URL only refers to. */
  passwordsOf?(url: string, env: NodeJS.ProcessEnv): string[];
  /** A URL for each server that this one may lead to. */
  urlsByServer?(url: string, env: NodeJS.ProcessEnv): string[];
}

export interface DatabaseUrl {
  /** The URL that means in every working directory what this one means in `directory`. */
  absolute(directory: string): string;
  /** The database as people know it, without a password. */
  label(env: NodeJS.ProcessEnv): string;
  open(): Promise<Database>;
}

export type Role = 'source' | 'target';

export interface InspectRequest {
  role: Role;
  options: CatalogOptions;
  /** Given if the other side of the copy is of another kind. */
  peer?: TargetDialect | undefined;
  /** Whether to look for all that would make a copy fail. */
  check: boolean;
  /** Set if the answer is not kept, so that its objects need no definitions. */
  isBrief?: boolean;
  /** For a target: what was found in the source. */
  source?: Inspection | undefined;
  /** For a source with a peer. */
  chooseTypes(reader: PortableReader): Promise<ColumnsOf>;
}

export interface Database {
  /** Neither this nor `inspect` changes the database. Returns a line for the log. */
  testConnection(): Promise<string>;
  /** The identity that `inspect` gives, at less cost and whatever else is going on in the database. */
  identify(): Promise<string | undefined>;
  inspect(request: InspectRequest): Promise<Omit<Inspection, 'dbType'>>;
  /** Whether a source's text fits a target's `narrowEncoding`. Absent for a kind whose targets never have one. */
  checkText?(encoding: string, options: CatalogOptions): Promise<Pick<Inspection, 'problems' | 'warnings'>>;
  /** For a target whose tables the copy does not create. Like the next, it changes nothing. */
  readExistingTables(): Promise<ExistingTable[]>;
  findObstacles(tables: LoadedTable[], truncate: boolean): Promise<Obstacles>;
  openSource(): Promise<Source>;
  openTarget(): Promise<Target>;
}

export interface RowReader {
  /** Fails if the table no longer has the selection's definition. `isMeasured` asks for the stream's `measure`. */
  readRows(selection: Selection, isMeasured?: boolean): Promise<RowStream>;
  /** The columns on which the table can be split, the most promising first. */
  listSplitColumns(table: DefinedObject): Promise<SplitColumn[]>;
  findQuantiles(table: DefinedObject, column: SplitColumn, parts: number): Promise<Quantiles>;
  measure(table: string, options: MeasureOptions): Promise<TableMeasure>;
}

/** Reads for another kind of database. */
export interface PortableReader extends RowReader {
  listTables(options: CatalogOptions): Promise<DeclaredTable[]>;
  /** These columns of all rows, as the source holds them. */
  readValues(table: string, columns: string[]): Promise<RowStream>;
  readSchema(options: CatalogOptions, columnsOf: ColumnsOf): Promise<PortableSchema>;
}

/** As a `RowReader`, it reads for a database of its own kind. */
export interface Source extends RowReader {
  /** For a target of its own kind. */
  readCatalog(options: CatalogOptions): Promise<Catalog>;
  portableReader(): Promise<PortableReader>;
  /** Has at least the sizes of these tables and their indexes, or of all. */
  readSizes(tables?: string[]): Promise<StoredSizes>;
  /** May be an estimate, from the same sample as the quantiles. */
  countRows(table: DefinedObject): Promise<number>;
  close(): Promise<void>;
}

/** What a method has done is on disk when it returns. */
export interface Target {
  /**
   * Unless `replace` allows a drop, only an identical object without rows may hold the name. Returns a warning if it
   * has passed over something without which the copy can go on.
   */
  create(object: DefinedObject, replace: boolean): Promise<string | undefined>;
  createKey(table: DefinedObject, replace: boolean): Promise<string | undefined>;
  hasRows(selection: Selection): Promise<boolean>;
  deleteRows(selection: Selection): Promise<void>;
  /** The rows are portable if the table has an origin. Returns how many were taken; a failure may leave some behind. */
  loadRows(selection: Selection, rows: RowStream): Promise<number>;
  shortcuts?: Shortcuts;
  close(): Promise<void>;
}

/** Quicker ways to what the single methods do. They report no failure: what they have not done is then done singly. */
export interface Shortcuts {
  /** Loads and indexes empty tables in one transaction. With `unknown`, the commit may have happened. */
  loadTogether(tables: SmallTable[], beforeCommit: () => Promise<void>): Promise<'loaded' | 'untouched' | 'unknown'>;
  /** Tries as many of the leading objects as it sees fit, and tells of each of those whether it has been created. */
  createTogether(objects: DefinedObject[]): Promise<boolean[]>;
  /** Undefined if the database has no connection to spare. */
  openMeasurer(): Promise<Measurer | undefined>;
}

export interface SmallTable {
  table: DefinedObject;
  rows: RowStream;
  hasKey: boolean;
  indexes: DefinedObject[];
}

export interface Measurer {
  measure(selection: Selection): Promise<EarlyMeasure | undefined>;
  close(): Promise<void>;
}
