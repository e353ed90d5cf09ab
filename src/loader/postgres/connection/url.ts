import { resolve } from 'node:path';
import { UsageError } from '../../../system/errors.js';

/** The parameters of libpq that the tools understand, each with the variable that stands in for it. */
export const VARIABLES = {
  host: 'PGHOST',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslcrl: 'PGSSLCRL',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  application_name: 'PGAPPNAME',
  options: 'PGOPTIONS',
} as const;

export type PostgresParameters = { -readonly [name in keyof typeof VARIABLES]?: string };

const SHAPE = /^[a-z]+:\/\/(?:([^:/]*?)(?::([^/]*))?@)?(\[[^\]]*\]|[^:/?@]*)(?::(\d*))?(?:\/([^?@]*))?(?:\?(.*))?$/dis;
const FORM =
  'write it as postgres://USER@HOST:PORT/DATABASE?NAME=VALUE, with one host, and percent-encode / ? @ % in its parts';

/** WHATWG's parser would refuse a user without a host, and read + as a blank; libpq does neither. */
export function parsePostgresUrl(url: string): PostgresParameters {
  const [whole, user, password, host, port, dbname, query = ''] = SHAPE.exec(url) ?? [];
  if (whole === undefined) throw new UsageError('The PostgreSQL URL cannot be read.', FORM);
  const parts = { user, password, host: host?.replace(/^\[(.*)\]$/, '$1'), port, dbname };
  const parameters: PostgresParameters = {};
  for (const [name, value] of [...Object.entries(parts), ...query.split('&').filter(Boolean).map(splitPair)]) {
    if (!Object.hasOwn(VARIABLES, name)) {
      throw new UsageError(
        'The PostgreSQL URL has a parameter that the built-in tools do not know.',
        `use only ${Object.keys(VARIABLES).join(', ')}`,
      );
    }
    if (value) parameters[name as keyof PostgresParameters] = decode(value);
  }
  return parameters;
}

export function withAbsolutePaths(url: string, directory: string): string {
  const start = SHAPE.exec(url)?.indices?.[6]?.[0] ?? url.length;
  const pairs = url.slice(start).split('&');
  const absolute = pairs.map((pair) => {
    const [name, value] = splitPair(pair);
    const isPath = /^(sslrootcert|sslcert|sslkey|sslcrl|passfile)$/.test(name) && pair !== 'sslrootcert=system';
    if (!isPath || value === '') return pair;
    return `${name}=${encodeURIComponent(resolve(directory, decode(value))).replaceAll('%2F', '/')}`;
  });
  return url.slice(0, start) + absolute.join('&');
}

function splitPair(pair: string): [name: string, value: string] {
  const [name = '', ...value] = pair.split('=');
  return [name, value.join('=')];
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new UsageError('The PostgreSQL URL has a % that begins no valid escape.', FORM);
  }
}
