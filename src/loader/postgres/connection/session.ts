import type pg from 'pg';
import { UserError } from '../../../system/errors.js';
import { unlessAborted } from '../../../system/wait.js';
import { closing } from '../../common/closing.js';
import { quoteName } from '../../common/sql.js';
import { type Address, labelOf } from './address.js';
import { connect, reachedAddress } from './connect.js';
import { explainFailure, isFromServer, SqlError } from './errors.js';
import { isPooled, refuseSharedBackend } from './pooler.js';

/** These make a value's text the same on every server, whatever its own settings. */
export const TEXT_SETTINGS = {
  TimeZone: 'UTC',
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  extra_float_digits: '3',
  bytea_output: 'hex',
  lc_monetary: 'C',
  standard_conforming_strings: 'on',
  quote_all_identifiers: 'off',
};

const SETTINGS = {
  ...TEXT_SETTINGS,
  search_path: '',
  xmloption: 'content',
  array_nulls: 'on',
  check_function_bodies: 'off',
  client_min_messages: 'error',
  default_transaction_isolation: 'read committed',
  jit: 'off',
  // Turns a policy that would hide rows into an error.
  row_security: 'off',
  statement_timeout: '0',
  lock_timeout: '0',
  transaction_timeout: '0',
  idle_session_timeout: '0',
  idle_in_transaction_session_timeout: '0',
  // The backend of a host that has died must let go of its locks.
  tcp_keepalives_idle: '60',
  tcp_keepalives_interval: '10',
};

const OLDEST_VERSION = 13;
const DEADLOCK = '40P01';
/** How long closing waits for a statement that is still running. */
const CLOSING_MS = 1000;

export class Session {
  readonly label: string;
  /** The major release, such as 15. */
  release = 0;
  /** The database's own. */
  encoding = 'UTF8';
  isSuperuser = false;
  /** Set if all that this session reads is one snapshot. `exported` lets pg_dump read it too. */
  snapshot: { exported: string; isFollowed: boolean } | undefined;
  private pid = 0;
  private holdsPooledBackend = false;
  private hasSearchPath = false;
  private loss: unknown;

  private constructor(
    readonly client: pg.Client,
    readonly address: Address,
  ) {
    this.label = labelOf(address);
    client.on('error', (error) => {
      this.loss ??= error;
    });
  }

  get isPooled(): boolean {
    return this.holdsPooledBackend;
  }

  get isUtf8(): boolean {
    return this.encoding === 'UTF8';
  }

  /** A database without an encoding gives and takes its bytes as they are. */
  get clientEncoding(): string {
    return this.encoding === 'SQL_ASCII' ? this.encoding : 'UTF8';
  }

  static async open(address: Address, access: 'read' | 'write'): Promise<Session> {
    const client = await connect(address);
    const session = new Session(client, reachedAddress(client));
    try {
      await session.checkPooler();
      await session.configure(access);
      return session;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  async all<Row>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    try {
      return (await this.client.query(sql, parameters)).rows;
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** For a query that is asked for every table, and takes longer to plan than to run. */
  async allPrepared<Row>(name: string, sql: string, parameters: unknown[]): Promise<Row[]> {
    // A pooler may hand on a backend that has prepared the name already.
    if (this.holdsPooledBackend) return this.all(sql, parameters);
    try {
      return (await this.client.query({ name, text: sql, values: parameters })).rows;
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** The first value of the first row. */
  async value<T>(sql: string, parameters: unknown[] = []): Promise<T | undefined> {
    const [row = {}] = await this.all<Record<string, T>>(sql, parameters);
    return Object.values(row)[0];
  }

  /** Takes any number of statements. */
  async run(script: string): Promise<void> {
    await this.all(script);
  }

  /** The transaction that is open stays so until the session ends. */
  async staysInSnapshot(snapshot: Session['snapshot']): Promise<void> {
    await this.run('SAVEPOINT unlocked');
    this.snapshot = snapshot;
  }

  /** In a snapshot, each table that was read would stay locked against TRUNCATE and ALTER until the job ends. */
  async releaseTables(): Promise<void> {
    if (!this.snapshot) return;
    await this.run('ROLLBACK TO unlocked');
    this.hasSearchPath = false;
  }

  /** `opening` has statements that travel with the BEGIN. */
  async transaction<T>(work: () => Promise<T>, opening = ''): Promise<T> {
    if (this.snapshot) {
      await this.run(`SAVEPOINT work; ${opening}`);
      return work().finally(() => this.run('ROLLBACK TO work; RELEASE work'));
    }
    try {
      await this.run(`BEGIN; ${opening}`);
      const result = await work();
      await this.run('COMMIT');
      return result;
    } catch (error) {
      await this.run('ROLLBACK').catch(() => undefined);
      throw error;
    }
  }

  /** A transaction that fires no event trigger, and is repeated if it deadlocks with another package's. */
  async changeSchema(work: () => Promise<void>): Promise<void> {
    try {
      await this.transaction(work, `SET LOCAL search_path = ''; ${this.withoutTriggersSql}`);
    } catch (error) {
      if (!(error instanceof SqlError && error.code === DEADLOCK)) throw error;
      await this.changeSchema(work);
    }
  }

  /** Ends the running statement. Without a free connection for that, the statement runs to its end. */
  async cancel(): Promise<void> {
    await withSession(this.address, (other) => other.all('SELECT pg_cancel_backend($1)', [this.pid])).catch(() => []);
  }

  /** A transaction that may write although the session only reads, and that is never committed. Not for the source. */
  async rolledBack<T>(work: () => Promise<T>): Promise<T> {
    await this.run(`BEGIN READ WRITE; ${this.withoutTriggersSql}`);
    return work().finally(() => this.run('ROLLBACK'));
  }

  /** The server prints definitions as it does for `pg_dump --quote-all-identifiers`. */
  withAllNamesQuoted<T>(read: () => Promise<T>): Promise<T> {
    return this.transaction(async () => {
      await this.run("SET LOCAL quote_all_identifiers = on; SET LOCAL search_path = ''");
      return read();
    });
  }

  /** Sets the user's own search path followed by these schemas, or without any, the empty one. Not within a transaction. */
  async useSearchPath(schemas: string[]): Promise<void> {
    if (schemas.length === 0 && !this.hasSearchPath) return;
    this.hasSearchPath = schemas.length > 0;
    await this.run("SET search_path = ''");
    if (!this.hasSearchPath) return;
    await this.all(
      `SELECT set_config(name, concat_ws(', ', nullif(reset_val, ''), $1::text), false) FROM pg_settings WHERE name = 'search_path'`,
      [schemas.map(quoteName).join(', ')],
    );
  }

  explain(error: unknown): UserError {
    return explainFailure(isFromServer(error) ? error : (this.loss ?? error), this.label);
  }

  async close(): Promise<void> {
    // A pooler may have no reset query. If this fails, the backend is busy or in a transaction, and PgBouncer closes it.
    if (this.holdsPooledBackend) {
      await unlessAborted(this.run('DISCARD ALL'), AbortSignal.timeout(CLOSING_MS)).catch(() => undefined);
    }
    await this.client.end();
  }

  private get withoutTriggersSql(): string {
    return this.isSuperuser ? 'SET LOCAL session_replication_role = replica' : '';
  }

  /** Comes before any setting. pg_dump, which makes its own, runs only for a session that is open. */
  private async checkPooler(): Promise<void> {
    try {
      if (!(await isPooled(this.client))) return;
      await refuseSharedBackend(this.client, this.address);
      this.holdsPooledBackend = true;
    } catch (error) {
      throw error instanceof UserError ? error : this.explain(error);
    }
  }

  private async configure(access: 'read' | 'write'): Promise<void> {
    const settings = { ...SETTINGS, ...(access === 'read' ? { default_transaction_read_only: 'on' } : {}) };
    // A commit must be on disk when it returns. The stricter values of synchronous_commit stay.
    const [server] = await this.all<{ version: number; encoding: string; superuser: boolean; pid: number }>(
      `SELECT current_setting('server_version_num')::int / 10000 AS version, pg_backend_pid() AS pid,
         current_setting('server_encoding') AS encoding, current_setting('is_superuser')::bool AS superuser,
         set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'local'), false),
         set_config('client_encoding', CASE getdatabaseencoding() WHEN 'SQL_ASCII' THEN 'SQL_ASCII' ELSE 'UTF8' END, false),
         (SELECT count(set_config(key, value, false)) FROM json_each_text($1)
          WHERE current_setting(key, true) IS NOT NULL)`,
      [JSON.stringify(settings)],
    );
    if (!server || server.version < OLDEST_VERSION) {
      throw new UserError(
        `${this.label} is PostgreSQL ${server?.version}, and the built-in tools need ${OLDEST_VERSION} or later.`,
        'copy it with pg_dump',
      );
    }
    this.pid = server.pid;
    this.release = server.version;
    this.encoding = server.encoding;
    this.isSuperuser = server.superuser;
  }
}

export async function withSession<T>(address: Address, use: (session: Session) => Promise<T>): Promise<T> {
  return closing(await Session.open(address, 'read'), use);
}
