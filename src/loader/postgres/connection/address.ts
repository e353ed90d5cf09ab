import { userInfo } from 'node:os';
import { checkParameters } from './check-parameters.js';
import { type PostgresParameters, VARIABLES } from './parameters.js';
import { serversOf } from './servers.js';
import { readService } from './service.js';

export { environmentOf } from './environment.js';

/**
 * A connection string's parameters, completed from its service, the environment and libpq's defaults. `host`,
 * `hostaddr` and `port` are lists with commas, except in the address that a client has reached.
 */
export type Address = PostgresParameters &
  Required<Pick<PostgresParameters, 'host' | 'port' | 'dbname' | 'user' | 'sslmode' | 'application_name'>> & {
    /** Set only by the tools themselves, for a connection that speaks the replication protocol. */
    replication?: 'database';
  };

export function resolveAddress(given: PostgresParameters, env: NodeJS.ProcessEnv = process.env): Address {
  const merged = mergeParameters(given, env);
  merged.sslmode ??= defaultSslMode(merged, env);
  checkParameters(merged);
  const servers = serversOf(merged);
  // An empty value has overridden the service and the environment, and now means the default.
  const parameters: PostgresParameters = Object.fromEntries(Object.entries(merged).filter(([, value]) => value));
  const { service: _service, fallback_application_name = 'distmon', ...rest } = parameters;
  const { user = userInfo().username, dbname = user, application_name = fallback_application_name } = rest;
  const [host, port] = [servers.map(({ host }) => host).join(','), servers.map(({ port }) => port).join(',')];
  return { ...rest, host, port, user, dbname, application_name, sslmode: merged.sslmode };
}

/** The connection string comes first, then its service, then the environment. */
export function mergeParameters(given: PostgresParameters, env: NodeJS.ProcessEnv): PostgresParameters {
  const inherited = Object.entries(VARIABLES).flatMap(([name, variable]) =>
    env[variable] ? [[name, env[variable]]] : [],
  );
  const service = given.service ?? env[VARIABLES.service];
  return { ...Object.fromEntries(inherited), ...(service ? readService(service, env) : {}), ...given };
}

export function labelOf(address: Address): string {
  const servers = serversOf(address).map(
    ({ host, port }) => `${host.includes(':') ? `[${host}]` : encodeURIComponent(host)}:${port}`,
  );
  return `postgres://${encodeURIComponent(address.user)}@${servers.join(',')}/${encodeURIComponent(address.dbname)}`;
}

function defaultSslMode({ sslrootcert }: PostgresParameters, env: NodeJS.ProcessEnv): string {
  if (env.PGREQUIRESSL?.startsWith('1')) return 'require';
  return sslrootcert === 'system' ? 'verify-full' : 'prefer';
}
