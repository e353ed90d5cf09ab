import type { Source } from '../../interface.js';
import { stepOf } from '../../portable/existing-tables/definition.js';
import type { Session } from '../connection/session.js';
import { relationOf } from '../schema/definition.js';

/** An existing table may have a sequence for any column, so its rows take along the counters of all. */
export function sourceWithCounters(source: Source, session: Session): Source {
  return {
    ...source,
    async portableReader() {
      const reader = await source.portableReader();
      return {
        ...reader,
        async readRows(selection) {
          const rows = await reader.readRows(selection);
          if (!stepOf(selection.table)) return rows;
          const { readCounters } = await import('./sequences.js');
          return { ...rows, counters: await readCounters(session, relationOf(selection.table)) };
        },
      };
    },
  };
}
