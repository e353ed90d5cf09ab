/** What `distmon-dbtool` prints, one JSON value a line. */

/** An object of a database's schema. */
export interface CatalogObject {
  /** `table`, `index`, `view`, `trigger`, or another word of the database's own. */
  kind: string;
  name: string;
  /** Two objects with the same key cannot both exist in one database. */
  key: string;
  /** A hash of the definition. */
  fingerprint: string;
  /** The definition, piece by piece, so that a difference can be shown. */
  facts?: Record<string, string>;
  /** Set if the copy uses the target's own where there is one, as with a schema or an extension. */
  isShared?: true;
  /** Set if the copy is whole without it, because the target's user may lack the right to make it. */
  isOptional?: true;
  /** Set for a table whose rows are left out, or travel with another table's. */
  hasNoData?: true;
  /** With `--check`: what a table of the source takes up there. */
  bytes?: number;
}

/** What a PostgreSQL server was doing when it was inspected. */
export interface ServerState {
  /** Microseconds since 1970, by the server's clock. */
  time: number;
  hasStandbys: boolean;
  /** For a standby that streams and has caught up, if the user may see it. */
  followedTimeline: number | null;
}

/** The answer to `inspect`. */
export interface Inspection {
  /** The `dbType` whose template loads this kind of database. */
  dbType: string;
  /** The database as people know it, without a password. */
  label: string;
  /** Equal for two URLs that lead to one database. Absent for a target that does not exist yet. */
  identity?: string;
  serverState?: ServerState | undefined;
  /** Lets a source tell later that nothing has changed. Only its own kind reads it. */
  moment?: unknown;
  objects: CatalogObject[];
  /** A sentence for each thing in this database that a copy does not carry over. */
  notCopied: string[];
  /** How many more connections the server would accept from this user. Absent where there is no such limit. */
  freeConnections?: number;
  /** What keeps a copy from working, each with its `Next:` line. Without `--check`, the call fails with them instead. */
  problems?: string[];
  /** With `--check`: what the operator should know before the copy. */
  warnings?: string[];
  /** What a source needs of a target of its own kind. Only that kind reads it. */
  needs?: unknown;
  /** For a source whose rows travel as portable ones: each column that does not get the type that it suggests. */
  notices?: string[] | undefined;
  /** What choosing those types has taken. Only the built-in tools read it. */
  survey?: unknown;
  /** With `--check`, for a target whose encoding may lack characters of the source: the encoding, for `check-text`. */
  narrowEncoding?: string | undefined;
}

/** An entry of the input of `measure`. `parts` are the `WHERE ...` lines of a split table, in the source's form. */
export type MeasureRequest<Mapping = unknown> =
  | string
  | {
      table: string;
      parts?: string[] | undefined;
      search?: KeySearch;
      /** From the table's definition in its STR file, if that has one. */
      mapping?: Mapping | undefined;
      /** One for the whole table, or one for each part. They are used if the table provably has those very rows. */
      early?: EarlyMeasure[] | undefined;
    };

/** What R3load has found in a table or part, as it exported it or just after it had loaded it. */
export interface EarlyMeasure {
  table: string;
  condition?: string | undefined;
  rows: number;
  /** The sums of the checksum's second version, from which those of several parts can be joined. */
  sums: string[];
  /** A sequence's value, which no snapshot keeps. */
  counter?: string | undefined;
  /** Lets the database tell later whether the rows are still the same. Only its own kind reads it. */
  moment: unknown;
}

/** A crash may leave half a line. Of two for one table, the later counts. */
export function parseEarlyMeasures(text: string): Map<string, EarlyMeasure> {
  const measures = text.split('\n').flatMap((line): EarlyMeasure[] => {
    try {
      return [JSON.parse(line)];
    } catch {
      return [];
    }
  });
  return new Map(measures.map((measure) => [measure.table, measure]));
}

/** A step in the search for the rows that differ. A key's place is a text that sorts alike in every database. */
export interface KeySearch {
  /** The columns by which a row is known. */
  columns: string[];
  /** Ascending places. If they are given, the answer has `ranges`, and otherwise `keys`. */
  bounds?: string[];
  /** The keys to list: those from one place up to before another. By default all. */
  within?: [from: string, to: string][];
}

export interface KeysFound {
  /** Count and checksum of the rows before the first bound, and of those from each bound to the next. */
  ranges?: string[];
  keys?: KeyTotal[] | undefined;
  /** Set if there were too many keys to list them all. */
  isSample?: boolean;
}

/** The rows that have one key. */
export interface KeyTotal {
  place: string;
  rows: number;
  sum: string;
  /** The key for people, with its values cut short. */
  shown: string;
}

export interface PartMeasure {
  rows: number;
  checksum?: string;
}

/** One line of the answer to `measure`. */
export interface TableMeasure {
  table: string;
  /** Absent when the table could not be read; `problem` then says why. */
  rows?: number;
  /** Independent of the order of the rows. */
  checksum?: string;
  /** The value from which the table's next generated key follows. */
  counter?: string;
  problem?: string;
  /** One for each part that was asked for, in their order. */
  parts?: PartMeasure[];
  /** The answer to a `search`, in place of the figures. Absent if the table cannot be searched. */
  found?: KeysFound;
  /** Beside R3load's own count. */
  early?: EarlyMeasure | undefined;
}
