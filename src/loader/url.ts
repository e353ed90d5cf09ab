import { UsageError } from '../system/errors.js';

export interface DatabaseUrl {
  kind: 'sqlite';
  /** As written: not percent-decoded, and relative to the working directory unless absolute. */
  path: string;
}

export const URL_VARIABLE = 'DISTMON_DB_URL';

/** Errors quote no more than the scheme, since the rest may hold a password. */
export function parseDatabaseUrl(text: string): DatabaseUrl {
  const [, scheme, rest = ''] = /^([a-z][a-z0-9+.-]*):(.*)$/is.exec(text) ?? [];
  if (scheme === undefined) throw new UsageError('The database URL does not begin with a kind of database.', FORM);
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

const FORM = 'write it as sqlite:PATH, such as sqlite:data/erp.db or sqlite:/srv/erp.db';
