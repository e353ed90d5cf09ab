import { UsageError } from '../../../system/errors.js';
import { type ParameterName, type PostgresParameters, VARIABLES } from './parameters.js';

export const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;
const METHODS = ['password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth', 'none'];

const CHOICES: { [name in ParameterName]?: readonly string[] } = {
  sslmode: ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'],
  sslnegotiation: ['postgres', 'direct'],
  sslcertmode: ['disable', 'allow', 'require'],
  channel_binding: ['disable', 'prefer', 'require'],
  gssencmode: ['disable', 'prefer', 'require'],
  target_session_attrs: ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'],
  load_balance_hosts: ['disable', 'random'],
};

const INTEGERS: ParameterName[] = [
  'connect_timeout',
  'keepalives',
  'keepalives_idle',
  'keepalives_interval',
  'keepalives_count',
  'tcp_user_timeout',
];

/** Passing over one of these would reach the server with less protection than was asked for. */
const UNSUPPORTED: [name: keyof typeof VARIABLES, values: RegExp, advice: string][] = [
  ['gssencmode', /^require$/, 'remove it, and encrypt with sslmode=verify-full'],
  ['requirepeer', /./, "remove it, and use a socket in a folder that only the server's user can write"],
  ['sslcertmode', /^require$/, 'remove it; the certificate is still sent to a server that asks for it'],
  ['min_protocol_version', /^(?!3\.0$)./, 'remove it, since the tools speak version 3.0'],
];

/** No error shows a value, which may be a misplaced password. */
export function checkParameters(parameters: PostgresParameters): void {
  for (const [name, choices] of Object.entries(CHOICES)) {
    const value = parameters[name as ParameterName];
    if (value !== undefined && !choices.includes(value)) throw unknownValue(name, choices);
  }
  for (const name of INTEGERS) {
    if (/^\s*[+-]?\d+\s*$/.test(parameters[name] || '0')) continue;
    throw new UsageError(`The ${name} is not a whole number.`, 'correct it');
  }
  for (const [name, values, advice] of UNSUPPORTED) {
    if (!values.test(parameters[name] ?? '')) continue;
    throw new UsageError(`The built-in tools do not support this ${name} (or ${VARIABLES[name]}).`, advice);
  }
  checkTls(parameters);
  checkMethods(parameters.require_auth);
}

export function tlsVersionOf(value: string | undefined): (typeof TLS_VERSIONS)[number] | undefined {
  return TLS_VERSIONS.find((version) => version.toLowerCase() === value?.toLowerCase());
}

function checkTls(parameters: PostgresParameters): void {
  const { sslmode = '', sslnegotiation } = parameters;
  if (sslnegotiation === 'direct' && !/^(require|verify)/.test(sslmode)) {
    throw new UsageError(`sslmode=${sslmode} is too weak for sslnegotiation=direct.`, 'use require or verify-full');
  }
  const [least = 'TLSv1.2', most = 'TLSv1.3'] = (['min', 'max'] as const).map((end) => {
    const name = `ssl_${end}_protocol_version` as const;
    const version = tlsVersionOf(parameters[name]);
    if (parameters[name] && !version) throw unknownValue(name, TLS_VERSIONS);
    return version;
  });
  if (least > most) {
    throw new UsageError(`ssl_max_protocol_version is below ssl_min_protocol_version, ${least}.`, 'raise it');
  }
}

function checkMethods(list: string | undefined): void {
  const entries = list ? list.split(',') : [];
  if (entries.some((entry) => !METHODS.includes(entry.replace(/^!/, '')))) throw unknownValue('require_auth', METHODS);
  if (new Set(entries.map((entry) => entry.startsWith('!'))).size > 1) {
    throw new UsageError('require_auth has methods with and without !.', 'list either the allowed or the barred ones');
  }
}

function unknownValue(name: string, choices: readonly string[]): UsageError {
  return new UsageError(`The ${name} is unknown.`, `use ${choices.join(', ')}`);
}
