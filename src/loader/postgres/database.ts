import type { Database } from '../common/types.js';
import type { DbType } from '../url.js';
import { labelOf, resolveAddress } from './connection/address.js';
import { IDENTITY } from './connection/identity.js';
import { withSession } from './connection/session.js';
import type { PostgresParameters } from './connection/url.js';

/** Each program loads only the side that it works on. */
export function postgresDatabase(parameters: PostgresParameters, peer: DbType): Database {
  const address = resolveAddress(parameters);
  return {
    testConnection: () => withSession(address, async () => `connected to DB ${labelOf(address)}`),
    identify: () => withSession(address, (session) => session.value(IDENTITY)),
    inspect: (role, options) =>
      withSession(address, async (session) =>
        (await import('./verification/inspect.js')).inspect(session, role, peer, options),
      ),
    openSource: async () => (await import('./source.js')).openSource(address, peer),
    openTarget: async () => (await import('./target.js')).openTarget(address),
  };
}
