import { UsageError } from '../../../system/errors.js';

/** The parameters of libpq that have a variable to stand in for them. */
export const VARIABLES = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  service: 'PGSERVICE',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
  channel_binding: 'PGCHANNELBINDING',
  require_auth: 'PGREQUIREAUTH',
  requirepeer: 'PGREQUIREPEER',
  gssencmode: 'PGGSSENCMODE',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslsni: 'PGSSLSNI',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslcertmode: 'PGSSLCERTMODE',
  sslkey: 'PGSSLKEY',
  sslcrl: 'PGSSLCRL',
  sslcrldir: 'PGSSLCRLDIR',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  min_protocol_version: 'PGMINPROTOCOLVERSION',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  application_name: 'PGAPPNAME',
  options: 'PGOPTIONS',
} as const;

export const WITHOUT_VARIABLE = [
  'sslpassword',
  'keepalives',
  'keepalives_idle',
  'keepalives_interval',
  'keepalives_count',
  'tcp_user_timeout',
] as const;

/** The tools choose the encoding, use no GSSAPI and no compression, and speak the oldest protocol. */
const WITHOUT_EFFECT = [
  'client_encoding',
  'krbsrvname',
  'gsslib',
  'gssdelegation',
  'sslcompression',
  'max_protocol_version',
] as const;

const NAMES = [
  ...(Object.keys(VARIABLES) as (keyof typeof VARIABLES)[]),
  ...WITHOUT_VARIABLE,
  ...WITHOUT_EFFECT,
  'fallback_application_name',
] as const;

export type ParameterName = (typeof NAMES)[number];
export type PostgresParameters = { [name in ParameterName]?: string };
export type Pair = [name: string, value: string];

/** A later pair overrides an earlier one. `origin` begins the sentence of an error. */
export function parametersOf(pairs: Pair[], origin: string): PostgresParameters {
  const parameters: PostgresParameters = {};
  for (const [index, pair] of pairs.entries()) {
    const [name, value] = inTodaysSpelling(pair);
    if (isParameter(name)) parameters[name] = value;
    else throw unknownParameter(pairs, index, origin);
  }
  return parameters;
}

export function isPassword(name: string): boolean {
  return name === 'password' || name === 'sslpassword';
}

export function isPath([name, value]: Pair): boolean {
  if (value === '' || (name === 'sslrootcert' && value === 'system')) return false;
  return /^(sslrootcert|sslcert|sslkey|sslcrl|sslcrldir|passfile)$/.test(name);
}

export function isParameter(name: string): name is ParameterName {
  return (NAMES as readonly string[]).includes(name);
}

function inTodaysSpelling([name, value]: Pair): Pair {
  if (name === 'ssl' && value === 'true') return ['sslmode', 'require'];
  if (name === 'requiressl') return ['sslmode', value.startsWith('1') ? 'require' : 'prefer'];
  return [name, value];
}

const REFUSED: [names: RegExp, advice: string][] = [
  [/^(ssl|sslaccept|sslfactory)$/, 'use sslmode in its place'],
  [/^(schema|currentSchema|search_path)$/, 'remove it, since a copy reads every schema'],
  [/^(pgbouncer|supa|pool_mode)$/, "remove it, and use the provider's direct connection or its pool in session mode"],
  [/^(connection_limit|pool_timeout|replication|sslkeylogfile)$/, 'remove it'],
  [/^(oauth_(issuer|client_id|client_secret|scope)|scram_(client|server)_key)$/, 'use a password or a certificate'],
];

function unknownParameter(pairs: Pair[], index: number, origin: string): UsageError {
  const [name = ''] = pairs[index] ?? [];
  const advice = REFUSED.find(([names]) => names.test(name))?.[1];
  if (advice) return new UsageError(`${origin} has ${name}, which the built-in tools do not support.`, advice);
  // A password with a blank, & or ? that was not escaped falls into pieces, which then look like parameters.
  const mayBeSecret =
    !/^[a-z_]+$/i.test(name) ||
    pairs.slice(0, index).some(([earlier]) => isPassword(earlier)) ||
    pairs.slice(index).some(([, value]) => value.includes('@'));
  if (!mayBeSecret) {
    return new UsageError(`${origin} has ${name}, which is no parameter of libpq.`, 'correct or remove it');
  }
  const previous = pairs[index - 1]?.[0];
  return new UsageError(
    `${origin} has an unknown parameter${previous ? ` after ${previous}` : ''}. It is not shown, since it may be part of a password.`,
    'correct or remove it, or escape the special characters of the password',
  );
}
