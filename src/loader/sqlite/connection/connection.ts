import { dirname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import Driver from 'libsql';
import { messageOf, UserError } from '../../../system/errors.js';
import type { Value } from '../../portable/rows.js';
import type { Encoding } from '../../portable/text.js';

interface ConnectOptions {
  /** SQLite's URI parameters. */
  parameters: string;
  /** How long to wait for another process's lock. */
  lockWaitMs: number;
}

/** The largest wait that SQLite accepts, 24 days. */
export const ENDLESS_MS = 2 ** 31 - 1;

const RESULT = {
  busy: 5,
  readOnly: 8,
  io: 10,
  corrupt: 11,
  full: 13,
  cannotOpen: 14,
  constraint: 19,
  mismatch: 20,
  notDatabase: 26,
};

export class Connection {
  private readonly driver: Driver.Database;

  constructor(
    readonly path: string,
    { parameters, lockWaitMs }: ConnectOptions,
  ) {
    try {
      this.driver = new Driver(`${pathToFileURL(path)}?${parameters}`);
    } catch (error) {
      throw new UserError(`Cannot open ${path}: ${messageOf(error)}`, 'check the path and its permissions');
    }
    // This build of SQLite would sort in memory and enforce foreign keys while the parents are still missing.
    this.script(`PRAGMA busy_timeout = ${lockWaitMs}; PRAGMA temp_store = FILE; PRAGMA foreign_keys = OFF`);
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
    const statement = this.explaining(() => this.driver.prepare(sql));
    return (parameters) => this.explaining(() => statement.run(parameters).changes);
  }

  all<Row extends Value[]>(sql: string, parameters: Value[] = []): Row[] {
    return this.query<Row>(sql)(parameters);
  }

  /** Like `all`, for a statement that is run many times. */
  query<Row extends Value[]>(sql: string): (parameters: Value[]) => Row[] {
    const statement = this.explaining(() => this.driver.prepare(sql).raw().safeIntegers());
    return (parameters) => this.explaining(() => statement.all(parameters) as Row[]);
  }

  /** The first value of the first row. */
  value<T extends Value>(sql: string, parameters: Value[] = []): T | undefined {
    return this.all<[T]>(sql, parameters)[0]?.[0];
  }

  *iterate<Row extends Value[]>(sql: string, parameters: Value[] = []): Generator<Row> {
    try {
      yield* this.driver.prepare(sql).raw().safeIntegers().iterate(parameters) as Iterable<Row>;
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Takes the write lock first: SQLite does not wait for it on behalf of a transaction that has begun to read. */
  write<T>(work: () => T): T {
    this.script('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.script('COMMIT');
      return result;
    } catch (error) {
      if (this.driver.inTransaction) this.script('ROLLBACK');
      throw error;
    }
  }

  encoding(): Encoding {
    return this.value<Encoding>('PRAGMA encoding') ?? 'UTF-8';
  }

  close(): void {
    if (this.driver.inTransaction) this.script('ROLLBACK');
    this.driver.close();
  }

  private explaining<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw this.explain(error);
    }
  }

  private explain(error: unknown): unknown {
    const { path } = this;
    const said = `(${messageOf(error)})`;
    switch (resultOf(error)) {
      case RESULT.busy:
        return new UserError(`${path} is locked by another program.`, 'close that program, then run again');
      case RESULT.full:
      case RESULT.io:
        return new UserError(
          `Cannot read or write ${path} ${said}.`,
          `check the disk and free space of ${dirname(path)} and of the temporary folder, then run again`,
        );
      case RESULT.cannotOpen:
        return new UserError(`Cannot open ${path} or a file beside it ${said}.`, 'check their permissions');
      case RESULT.readOnly:
        return new UserError(
          `${path} needs a write that is not allowed here ${said}.`,
          'if a crash left a journal beside it, open it once with its own program; otherwise check its permissions',
        );
      case RESULT.corrupt:
      case RESULT.notDatabase:
        return new UserError(`${path} is damaged ${said}.`, 'examine it with PRAGMA integrity_check');
      default:
        return error;
    }
  }
}

/** The driver frees its buffers and statements only when the event loop turns, so every long loop must call this. */
export async function letDriverFree(): Promise<void> {
  await setImmediate();
}

export function isRejectedRow(error: unknown): boolean {
  const result = resultOf(error);
  return result === RESULT.constraint || result === RESULT.mismatch;
}

function resultOf(error: unknown): number | undefined {
  const hasCode = typeof error === 'object' && error !== null && 'rawCode' in error;
  return hasCode ? Number(error.rawCode) & 0xff : undefined;
}
