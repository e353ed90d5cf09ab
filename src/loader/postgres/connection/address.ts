import { existsSync, readFileSync, statSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import { UsageError, UserError } from '../../../system/errors.js';
import { type PostgresParameters, VARIABLES } from './url.js';

/** A URL's parameters, completed from the environment and libpq's defaults. */
export type Address = PostgresParameters &
  Required<Pick<PostgresParameters, 'host' | 'port' | 'dbname' | 'user' | 'sslmode' | 'application_name'>>;

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];

/** Passing over one of these would reach another server, or reach it with less protection than was asked for. */
const UNSUPPORTED = {
  PGSERVICE: /./,
  PGHOSTADDR: /./,
  PGREQUIREPEER: /./,
  PGREQUIREAUTH: /./,
  PGREQUIRESSL: /^1/,
  PGCHANNELBINDING: /^require$/,
  PGGSSENCMODE: /^require$/,
};

export function resolveAddress(given: PostgresParameters, env: NodeJS.ProcessEnv = process.env): Address {
  for (const [variable, refused] of Object.entries(UNSUPPORTED)) {
    if (!refused.test(env[variable] ?? '')) continue;
    throw new UsageError(`The built-in tools do not support ${variable}.`, 'unset it, and give the server in the URL');
  }
  const inherited = Object.entries(VARIABLES).map(([name, variable]) => [name, env[variable]]);
  const parameters: PostgresParameters = { ...Object.fromEntries(inherited.filter(([, value]) => value)), ...given };
  const { host = defaultHost(), port = '5432', user = userInfo().username, dbname = user } = parameters;
  const { sslmode = parameters.sslrootcert === 'system' ? 'verify-full' : 'prefer' } = parameters;
  if (!SSL_MODES.includes(sslmode)) throw new UsageError('The sslmode is unknown.', `use ${SSL_MODES.join(', ')}`);
  if (host.includes(',')) throw new UsageError('The PostgreSQL URL names several hosts.', 'name one');
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new UsageError('The port is not valid.', 'correct it');
  return { application_name: 'distmon', ...parameters, host, port, user, dbname, sslmode };
}

export function labelOf({ user, host, port, dbname }: Address): string {
  const server = host.includes(':') ? `[${host}]` : encodeURIComponent(host);
  return `postgres://${encodeURIComponent(user)}@${server}:${port}/${encodeURIComponent(dbname)}`;
}

/** For PostgreSQL's own programs, whose command lines anyone can read. */
export function environmentOf(address: Address): NodeJS.ProcessEnv {
  const own = Object.entries(VARIABLES).map(([name, variable]) => [variable, address[name as keyof Address]]);
  return { ...process.env, ...Object.fromEntries(own) };
}

/** Called only when the server asks for a password. */
export function findPassword(address: Address): string {
  if (address.password !== undefined) return address.password;
  const { passfile = join(homedir(), '.pgpass'), host, port, dbname, user } = address;
  const mode = statSync(passfile, { throwIfNoEntry: false })?.mode;
  if (mode !== undefined && (mode & 0o077) !== 0 && process.platform !== 'win32') {
    throw new UserError(`${passfile} is not used, because others can read it.`, `run: chmod 600 ${passfile}`);
  }
  const wanted = [host === defaultHost() ? 'localhost' : host, port, dbname, user];
  for (const line of mode === undefined ? [] : readFileSync(passfile, 'utf8').split(/\r?\n/)) {
    const fields = [...line.matchAll(/(?:^|:)((?:\\.|[^:])*)/g)].map(([, field = '']) => field);
    const plain = fields.map((field) => field.replace(/\\(.)/g, '$1'));
    const matches = wanted.every((value, index) => fields[index] === '*' || plain[index] === value);
    if (matches && plain[4] && !line.startsWith('#')) return plain[4];
  }
  throw new UserError(
    `${labelOf(address)} needs a password, and none was given.`,
    `put it into ${passfile}, PGPASSWORD or the URL`,
  );
}

function defaultHost(): string {
  if (process.platform === 'win32') return 'localhost';
  return existsSync('/var/run/postgresql') ? '/var/run/postgresql' : '/tmp';
}
