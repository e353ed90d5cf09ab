import type { Shortcuts } from '../interface.js';
import type { Session } from './connection/session.js';
import { openSpareSession } from './connection/spare-sessions.js';
import { loadTogether } from './rows/load-together.js';
import { specOf } from './schema/definition.js';
import { createTogether } from './schema/together.js';
import { measureLoaded } from './verification/measure-early.js';

/** `onUse` is called before the session lets go of the lock that it holds. */
export function shortcutsOf(session: Session, onUse: () => void): Shortcuts {
  return {
    loadTogether: (tables, beforeCommit) => loadTogether(session, tables, beforeCommit),

    async createTogether(objects) {
      onUse();
      // A lost connection, or an object of another kind, is for the single task to report.
      return (async () => createTogether(session, objects.map(specOf)))().catch(() => []);
    },

    async openMeasurer() {
      const spare = await openSpareSession(session, 'read');
      return spare && { measure: (selection) => measureLoaded(spare, selection), close: () => spare.close() };
    },
  };
}
