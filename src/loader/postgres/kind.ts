import type { DatabaseKind } from '../interface.js';
import { type Address, labelOf, mergeParameters, resolveAddress } from './connection/address.js';
import { isKeywordForm, keywordsWithAbsolutePaths, parseKeywords, printKeywords } from './connection/keywords.js';
import { type PostgresParameters, VARIABLES } from './connection/parameters.js';
import { serversOf } from './connection/servers.js';
import { parsePostgresUrl, withAbsolutePaths } from './connection/url.js';

/** One host of several may be down for good, and is asked at the start of every import. */
const SHORT_CONNECT_SECONDS = '5';

export const postgres: DatabaseKind = {
  type: 'PG',
  product: 'PostgreSQL',
  dialect: 'postgres',
  schemes: ['postgres', 'postgresql'],
  urlForm: "postgres://USER@HOST:PORT/DATABASE or 'host=HOST dbname=DATABASE'",
  secretVariables: [VARIABLES.password],
  pathVariables: ['PGSERVICEFILE', 'PGSYSCONFDIR'],
  keyBeforeLoad: false,
  isWithoutScheme: isKeywordForm,
  parseUrl(url) {
    const parameters = parse(url);
    return {
      absolute: (directory) => (isKeywordForm(url) ? keywordsWithAbsolutePaths : withAbsolutePaths)(url, directory),
      label: (env) => labelOf(resolveAddress(parameters, env)),
      async open() {
        spareDriverFetch();
        return (await import('./database.js')).postgresDatabase(resolveAddress(parameters));
      },
    };
  },
  passwordsOf(url, env) {
    const { password, sslpassword } = mergeParameters(parse(url), env);
    return [password, sslpassword].flatMap((secret) => secret || []);
  },
  urlsByServer(url, env) {
    const given = parse(url);
    const address = resolveAddress(given, env);
    const { connect_timeout = SHORT_CONNECT_SECONDS } = address;
    return serversOf(address).map(({ host, hostaddr = '', port }) =>
      printKeywords(Object.entries({ ...given, host, hostaddr, port, connect_timeout, target_session_attrs: 'any' })),
    );
  },
  loadDialect: async () => (await import('./schema/from-portable.js')).postgresDialect,
};

/** Later releases of Node have this. Without it, the driver loads all of `fetch` just to learn where it runs. */
export function spareDriverFetch(): void {
  if (!('navigator' in globalThis)) Object.assign(globalThis, { navigator: { userAgent: 'Node.js' } });
}

export function addressIn(url: string, env: NodeJS.ProcessEnv): Address {
  return resolveAddress(parse(url), env);
}

function parse(url: string): PostgresParameters {
  return isKeywordForm(url) ? parseKeywords(url) : parsePostgresUrl(url);
}
