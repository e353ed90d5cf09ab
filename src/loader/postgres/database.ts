import { closing } from '../common/closing.js';
import type { Database } from '../interface.js';
import { targetWithExistingTables } from '../portable/existing-tables/target.js';
import { type Address, labelOf } from './connection/address.js';
import { IDENTITY } from './connection/identity.js';
import { Session, withSession } from './connection/session.js';
import { openSourceSession } from './connection/snapshot.js';

/** Each program loads only the side that it works on. */
export function postgresDatabase(address: Address): Database {
  return {
    testConnection: () => withSession(address, async () => `connected to DB ${labelOf(address)}`),
    identify: () => withSession(address, (session) => session.value(IDENTITY)),
    async inspect(request) {
      const { inspect, unchangedSource } = await import('./verification/inspect.js');
      const { inspectionWithLargeObjects } = await import('./large-objects/inspection.js');
      return closing(
        await openSourceSession(address),
        async (session) =>
          (await unchangedSource(session, request)) ??
          inspectionWithLargeObjects(await inspect(session, request), session, request),
      );
    },
    async checkText(...args) {
      const { checkText } = await import('./checks/check-text.js');
      return withSession(address, (session) => checkText(session, ...args));
    },
    async readExistingTables() {
      return withSession(address, (await import('./existing-tables/tables.js')).readExistingTables);
    },
    async findObstacles(...args) {
      const { findObstacles } = await import('./existing-tables/obstacles.js');
      return withSession(address, (session) => findObstacles(session, ...args));
    },
    async openSource() {
      const { openSource } = await import('./source.js');
      const { sourceWithLargeObjects } = await import('./large-objects/source.js');
      const { sourceWithCounters } = await import('./existing-tables/source.js');
      const session = await openSourceSession(address);
      return sourceWithCounters(sourceWithLargeObjects(await openSource(session), session), session);
    },
    async openTarget() {
      const { openTarget } = await import('./target.js');
      const { targetWithLargeObjects } = await import('./large-objects/target.js');
      const session = await Session.open(address, 'write');
      return targetWithExistingTables(targetWithLargeObjects(await openTarget(session), session), async () =>
        (await import('./existing-tables/target.js')).existingTarget(session),
      );
    },
  };
}
