import type { Database } from '../interface.js';
import { type Address, labelOf } from './connection/address.js';
import { IDENTITY } from './connection/identity.js';
import { Session, withSession } from './connection/session.js';

/** Each program loads only the side that it works on. */
export function postgresDatabase(address: Address): Database {
  return {
    testConnection: () => withSession(address, async () => `connected to DB ${labelOf(address)}`),
    identify: () => withSession(address, (session) => session.value(IDENTITY)),
    inspect: async (...args) => {
      const { inspect } = await import('./verification/inspect.js');
      return withSession(address, (session) => inspect(session, ...args));
    },
    openSource: async () => (await import('./source.js')).openSource(await Session.open(address, 'read')),
    openTarget: async () => (await import('./target.js')).openTarget(await Session.open(address, 'write')),
  };
}
