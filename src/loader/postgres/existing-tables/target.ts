import type { ExistingTarget } from '../../portable/existing-tables/types.js';
import { loadedColumns } from '../../portable/mapping.js';
import { SqlError } from '../connection/errors.js';
import { lockObject } from '../connection/locks.js';
import type { Session } from '../connection/session.js';
import { portableReader } from '../portable-reader.js';
import { qualify } from '../schema/names.js';
import { checkKeys } from './check-keys.js';
import { emptyTables, readKeysInto } from './empty.js';
import { readKeys } from './foreign-keys.js';
import { loadTable } from './load.js';
import { advanceSequences } from './sequences.js';
import { requireTable, requireTables, type StoredTable, withAnyRow } from './stored-tables.js';

export async function existingTarget(session: Session): Promise<ExistingTarget> {
  // It also has the session speak UTF-8, as the dumps do.
  const reader = await portableReader(session);
  await session.useSearchPath([]);
  return {
    async empty(names) {
      await lockObject(session, 'schema');
      await emptyTables(session, await requireTables(session, names));
    },

    async hasRows(mapping) {
      const table = await requireTable(session, mapping);
      await lockObject(session, qualify(table));
      return (await withAnyRow(session, [table])).length > 0;
    },

    measure: (mapping) => reader.measure(mapping.name, { checksum: true, isTarget: true, mapping }),
    load: (...args) => loadTable(session, ...args),

    async advanceCounters(mapping, counters) {
      const columns = loadedColumns(mapping).map(({ target }) => target);
      await advanceSequences(session, await requireTable(session, mapping), columns, counters);
    },

    async finish(name) {
      await lockObject(session, 'schema');
      const table = await requireTable(session, name);
      const unanalyzed = await analyze(session, table);
      const outgoing = (await readKeys(session, table.tree)).filter(({ child }) => table.tree.includes(child));
      return [...(await checkKeys(session, outgoing)), ...unanalyzed];
    },

    async checkReferrers(names) {
      await lockObject(session, 'schema');
      return checkKeys(session, await readKeysInto(session, await requireTables(session, names)));
    },
  };
}

/** Statistics are no part of the data, so their failure is only a warning. */
async function analyze(session: Session, { sql }: StoredTable): Promise<string[]> {
  try {
    await session.run(`ANALYZE ${sql}`);
    return [];
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    return [`The table ${sql} has no statistics: ${error.reason}. To mend: ANALYZE ${sql};`];
  }
}
