import { resolve } from 'node:path';
import { UsageError } from '../system/errors.js';
import { type PostgresParameters, parsePostgresUrl, withAbsolutePaths } from './postgres/connection/url.js';

export type DatabaseUrl =
  | {
      kind: 'sqlite';
      /** As written: not percent-decoded, and relative to the working directory unless absolute. */
      path: string;
    }
  | { kind: 'postgres'; parameters: PostgresParameters };

export type DbType = 'SQLITE' | 'PG';

export const URL_VARIABLE = 'DISTMON_DB_URL';

/** Errors quote no more than the scheme, since the rest may hold a password. */
export function parseDatabaseUrl(text: string): DatabaseUrl {
  const [, scheme, rest = ''] = /^([a-z][a-z0-9+.-]*):(.*)$/is.exec(text) ?? [];
  if (scheme === undefined) throw new UsageError('The database URL does not begin with a kind of database.', FORM);
  if (/^postgres(ql)?$/i.test(scheme)) return { kind: 'postgres', parameters: parsePostgresUrl(text) };
  if (scheme.toLowerCase() !== 'sqlite') {
    const kind = rest.startsWith('//') ? `"${scheme}:" databases` : 'this kind of database URL';
    throw new UsageError(`The built-in tools do not support ${kind}.`, FORM);
  }
  if (/^\/\/[^/]/.test(rest)) {
    throw new UsageError('A SQLite URL names a file, and "sqlite://" followed by a name would be a host.', FORM);
  }
  const path = rest.replace(/^\/\//, '');
  if (path === '') throw new UsageError('The SQLite URL has no path.', FORM);
  return { kind: 'sqlite', path };
}

export function dbTypeOf(url: string): DbType {
  return parseDatabaseUrl(url).kind === 'sqlite' ? 'SQLITE' : 'PG';
}

/** The URL that means in every working directory what this one means in `directory`. */
export function absoluteUrl(url: string, directory: string): string {
  const parsed = parseDatabaseUrl(url);
  return parsed.kind === 'sqlite' ? `sqlite:${resolve(directory, parsed.path)}` : withAbsolutePaths(url, directory);
}

const FORM = 'write it as sqlite:PATH, such as sqlite:data/erp.db, or as postgres://USER@HOST:PORT/DATABASE';
