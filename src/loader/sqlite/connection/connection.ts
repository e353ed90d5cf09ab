import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type { DatabaseSyncInstance, StatementSyncInstance } from '@photostructure/sqlite';
import { messageOf, UserError } from '../../../system/errors.js';
import type { Value } from '../../portable/rows.js';
import type { Encoding } from '../../portable/text.js';
import { requireNative } from '../../program/native.js';
import { explainFailure } from './failures.js';
import { PageFile } from './page-file.js';

export { isRejectedRow } from './failures.js';

const { DatabaseSync } = requireNative('@photostructure/sqlite');

interface ConnectOptions {
  /** SQLite's URI parameters. */
  parameters: string;
  /** How long to wait for another process's lock. */
  lockWaitMs: number;
  /** Gives SQL with the same result for a statement that SQLite has refused with this message, if there is any. */
  rephrase?: (connection: Connection, sql: string, message: string) => string | undefined;
}

type SqlFunction = (values: unknown[]) => Value;

/** The largest wait that SQLite accepts, 24 days. */
export const ENDLESS_MS = 2 ** 31 - 1;

/** The driver changes some parameters on their way in: see `isBoundExactly`. */
export class Connection {
  /** Of a connection that only reads. */
  readonly file: PageFile | undefined;
  private readonly driver: DatabaseSyncInstance;
  private readonly rephrase: ConnectOptions['rephrase'];
  private readonly functions = new Map<string, { body: SqlFunction }>();

  constructor(
    readonly path: string,
    { parameters, lockWaitMs, rephrase }: ConnectOptions,
  ) {
    try {
      this.driver = new DatabaseSync(`${pathToFileURL(path)}?${parameters}`, {
        readBigInts: true,
        returnArrays: true,
        // A table may be loaded before its parents.
        enableForeignKeyConstraints: false,
        // The schema and the inner tables of virtual tables are written directly.
        defensive: false,
      });
      this.file = /\b(mode=ro|immutable=1)\b/.test(parameters) ? new PageFile(path) : undefined;
    } catch (error) {
      throw new UserError(`Cannot open ${path}: ${messageOf(error)}`, 'check the path and its permissions');
    }
    this.rephrase = rephrase;
    this.script(`PRAGMA busy_timeout = ${lockWaitMs}`);
  }

  /** For the program's own SQL only. Text from a file goes through `run`, which executes one statement and no more. */
  script(sql: string): void {
    this.explaining(() => this.driver.exec(sql));
  }

  run(sql: string, parameters: Value[] = []): void {
    this.prepare(sql)(parameters);
  }

  /** The returned function runs the statement and tells how many rows it changed. */
  prepare(sql: string): (parameters: Value[]) => number {
    const statement = this.compile(sql);
    return (parameters) => this.explaining(() => Number(statement.run(...parameters).changes));
  }

  all<Row extends Value[]>(sql: string, parameters: Value[] = []): Row[] {
    return this.query<Row>(sql)(parameters);
  }

  /** Like `all`, for a statement that is run many times. */
  query<Row extends Value[]>(sql: string): (parameters: Value[]) => Row[] {
    const statement = this.compile(sql);
    return (parameters) => this.explaining(() => statement.all(...parameters).map(withBuffers<Row>));
  }

  /** The first value of the first row. */
  value<T extends Value>(sql: string, parameters: Value[] = []): T | undefined {
    return this.all<[T]>(sql, parameters)[0]?.[0];
  }

  *iterate<Row extends Value[]>(sql: string, parameters: Value[] = []): Generator<Row> {
    const statement = this.compile(sql);
    try {
      // The driver's iterator does not keep its statement from being collected.
      const rows = Object.assign(statement.iterate(...parameters), { statement });
      for (const row of rows) yield withBuffers<Row>(row);
    } catch (error) {
      throw explainFailure(this.path, error);
    }
  }

  /** Makes or replaces a function for queries, which a schema cannot call. It gets a blob as a Uint8Array. */
  define(name: string, body: SqlFunction): void {
    const known = this.functions.get(name);
    if (known) {
      known.body = body;
      return;
    }
    // SQLite refuses to replace a function while a statement runs.
    const current = { body };
    this.functions.set(name, current);
    const options = { varargs: true, directOnly: true, useBigIntArguments: true };
    this.driver.function(name, options, (...values: unknown[]) => current.body(values));
  }

  /** Takes the write lock first: SQLite does not wait for it on behalf of a transaction that has begun to read. */
  write<T>(work: () => T): T {
    this.script('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.script('COMMIT');
      return result;
    } catch (error) {
      if (this.driver.isTransaction) this.script('ROLLBACK');
      throw error;
    }
  }

  /**
   * The file, if it holds just what the open transaction sees. It then stays so: a reader's lock keeps writers out of
   * the file, and in WAL mode a reader that began on an empty log holds up every checkpoint.
   */
  lockedFile(): PageFile | undefined {
    if (!this.file || !this.driver.isTransaction) return undefined;
    // A transaction takes its lock when it first reads.
    this.script('PRAGMA schema_version');
    return this.file.isWhole() ? this.file : undefined;
  }

  encoding(): Encoding {
    return this.value<Encoding>('PRAGMA encoding') ?? 'UTF-8';
  }

  close(): void {
    if (!this.driver.isOpen) return;
    if (this.driver.isTransaction) this.script('ROLLBACK');
    this.driver.close();
    this.file?.close();
  }

  private compile(sql: string): StatementSyncInstance {
    return this.explaining(() => {
      try {
        return this.driver.prepare(sql);
      } catch (error) {
        const message = messageOf(error);
        const lacksRegexp = /^(no such|unknown) function: regexp\b/i.test(message);
        if (lacksRegexp) this.driver.function('regexp', { deterministic: true, useBigIntArguments: true }, regexp);
        const again = lacksRegexp ? sql : this.rephrase?.(this, sql, message);
        if (again === undefined) throw error;
        return this.driver.prepare(again);
      }
    });
  }

  private explaining<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw explainFailure(this.path, error);
    }
  }
}

/** The driver frees its statements only when the event loop turns, so every long loop must call this. */
export async function letDriverFree(): Promise<void> {
  await setImmediate();
}

/** The driver cuts text at a NUL, and makes an integer of a real that is whole or very nearly so. */
export function isBoundExactly(value: Value): boolean {
  if (typeof value === 'string') return !value.includes('\0');
  return typeof value !== 'number' || value - Math.floor(value) >= Number.EPSILON || Math.abs(value) > 2 ** 31;
}

function withBuffers<Row extends Value[]>(row: unknown): Row {
  const values = row as (Value | Uint8Array)[];
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value instanceof Uint8Array) values[at] = Buffer.from(value.buffer, value.byteOffset, value.length);
  }
  return values as Row;
}

/** SQLite has the operator REGEXP and leaves its function to the program. Its shell has one, so schemas use it. */
function regexp(pattern: unknown, value: unknown): bigint | null {
  if (pattern === null || value === null) return null;
  const text = value instanceof Uint8Array ? Buffer.from(value).toString() : String(value);
  return BigInt(new RegExp(String(pattern), 's').test(text));
}
