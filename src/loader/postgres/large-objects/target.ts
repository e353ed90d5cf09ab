import type { DefinedObject } from '../../common/types.js';
import type { Target } from '../../interface.js';
import { lockObject } from '../connection/locks.js';
import type { Session } from '../connection/session.js';
import { rangeOf } from './range.js';

/**
 * Adds the tables that are ranges of large objects. Nothing in the target tells who made an object, so only the task
 * `T` at `err`, which is the operator's order, removes any. A retry of `D` goes on where the last try ended.
 */
export function targetWithLargeObjects(target: Target, session: Session): Target {
  const replaced = new Set<string>();
  const lock = ({ name }: DefinedObject): Promise<void> => lockObject(session, name);
  return {
    ...target,

    async create(object, replace) {
      if (!rangeOf(object)) return target.create(object, replace);
      await lock(object);
      await (await import('./make-room.js')).makeRoom(session, object, replace);
      if (replace) replaced.add(object.name);
      return undefined;
    },

    hasRows: async (selection) => !rangeOf(selection.table) && target.hasRows(selection),

    async deleteRows(selection) {
      if (!rangeOf(selection.table)) await target.deleteRows(selection);
    },

    async loadRows(selection, stream) {
      const range = rangeOf(selection.table);
      if (!range) return target.loadRows(selection, stream);
      await lock(selection.table);
      const replace = replaced.has(selection.table.name);
      return (await import('./load.js')).loadRange(session, { range, stream, replace });
    },
  };
}
