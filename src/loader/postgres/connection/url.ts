import { resolve } from 'node:path';
import { UsageError } from '../../../system/errors.js';
import { isParameter, isPath, type Pair, type PostgresParameters, parametersOf } from './parameters.js';

const SERVER = String.raw`(?:\[[^\],]*\]|[^:/?@,]*)(?::\d*)?`;
const SHAPE = new RegExp(
  String.raw`^[a-z]+://(?:([^:/]*?)(?::([^/]*))?@)?(${SERVER}(?:,${SERVER})*)(?:/([^?@]*))?(?:\?(.*))?$`,
  'dis',
);
const FORM = 'write it as postgres://USER@HOST:PORT/DATABASE?NAME=VALUE, and percent-encode / ? @ % in its parts';

/** WHATWG's parser would refuse a user without a host or several hosts, and read + as a blank; libpq does not. */
export function parsePostgresUrl(url: string): PostgresParameters {
  const [whole, user, password, servers = '', dbname, query = ''] = SHAPE.exec(url) ?? [];
  if (whole === undefined) throw new UsageError('The PostgreSQL URL cannot be read.', FORM);
  const parts = Object.entries({ user, password, ...hostsAndPorts(servers), dbname });
  // An empty value counts as left out.
  const inQuery = query
    .split('&')
    .filter(Boolean)
    .map(readPair)
    .filter(([name, value]) => value || !isParameter(name));
  return {
    ...Object.fromEntries(parts.flatMap(([name, value]) => (value ? [[name, decode(value)]] : []))),
    ...parametersOf(inQuery, 'The PostgreSQL URL'),
  };
}

export function withAbsolutePaths(url: string, directory: string): string {
  const start = SHAPE.exec(url)?.indices?.[5]?.[0] ?? url.length;
  const pairs = url.slice(start).split('&');
  const absolute = pairs.map((pair) => {
    const [name, value] = readPair(pair);
    if (!isPath([name, value])) return pair;
    return `${name}=${encodeURIComponent(resolve(directory, value)).replaceAll('%2F', '/')}`;
  });
  return url.slice(0, start) + absolute.join('&');
}

function hostsAndPorts(servers: string): { host: string; port: string } {
  const parts = servers.split(',').map((server) => /^(?:\[(.*)\]|([^:]*)):?(\d*)$/s.exec(server) ?? []);
  return {
    host: parts.map(([, inBrackets, plain]) => inBrackets ?? plain).join(','),
    port: parts.map(([, , , port]) => port).join(','),
  };
}

function readPair(pair: string): Pair {
  const [name = '', ...value] = pair.split('=');
  return [decode(name), decode(value.join('='))];
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new UsageError('The PostgreSQL URL has a % that begins no valid escape.', FORM);
  }
}
