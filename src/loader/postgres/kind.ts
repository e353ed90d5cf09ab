import type { DatabaseKind } from '../interface.js';
import { labelOf, resolveAddress } from './connection/address.js';
import { parsePostgresUrl, VARIABLES, withAbsolutePaths } from './connection/url.js';

export const postgres: DatabaseKind = {
  type: 'PG',
  product: 'PostgreSQL',
  dialect: 'postgres',
  schemes: ['postgres', 'postgresql'],
  urlForm: 'postgres://USER@HOST:PORT/DATABASE',
  secretVariables: [VARIABLES.password],
  keyBeforeLoad: false,
  parseUrl(url) {
    const parameters = parsePostgresUrl(url);
    return {
      absolute: (directory) => withAbsolutePaths(url, directory),
      label: (env) => labelOf(resolveAddress(parameters, env)),
      async open() {
        // Later releases of Node have this. Without it, the driver loads all of `fetch` just to learn where it runs.
        if (!('navigator' in globalThis)) Object.assign(globalThis, { navigator: { userAgent: 'Node.js' } });
        return (await import('./database.js')).postgresDatabase(resolveAddress(parameters));
      },
    };
  },
  loadDialect: async () => (await import('./schema/from-portable.js')).postgresDialect,
};
