import { quoteName } from '../../common/sql.js';
import { refuseReferrers } from '../../portable/existing-tables/obstacles.js';
import type { ExistingTarget } from '../../portable/existing-tables/types.js';
import type { Connection } from '../connection/connection.js';
import { portableReader } from '../portable-reader.js';
import { isAutoincrement, readCounter, writeCounter } from '../rows/counters.js';
import { hasInternalTable, requireTable } from '../schema/objects.js';
import { readTableInfo } from '../schema/table-info.js';
import { rebuildFullText } from './full-text.js';
import { deleteRows, loadTable } from './load.js';
import { checkReferences, findReferrers, hasRows, readReferences, readReferencesInto } from './references.js';

export function existingTarget(connection: Connection): ExistingTarget {
  return {
    async empty(tables) {
      connection.write(() => {
        refuseReferrers(findReferrers(connection, tables));
        for (const { name } of tables) deleteRows(connection, name);
      });
    },

    hasRows: async ({ name }) => hasRows(connection, requireTable(connection, name).name),
    measure: (mapping) => portableReader(connection).measure(mapping.name, { checksum: true, isTarget: true, mapping }),
    load: (...args) => loadTable(connection, ...args),

    // SQLite itself has moved the counter past the largest key.
    async advanceCounters({ name }, counters) {
      const key = readTableInfo(connection, name).columns.find(({ keyPosition }) => keyPosition > 0);
      const counter = counters.find(({ column }) => column === key?.name);
      if (!counter || !isAutoincrement(requireTable(connection, name).sql)) return;
      connection.write(() => {
        if (BigInt(counter.last) > BigInt(readCounter(connection, name) ?? 0))
          writeCounter(connection, name, counter.last);
      });
    },

    async finish({ name }) {
      // The first ANALYZE would add a table to the application's schema.
      if (hasInternalTable(connection, 'sqlite_stat1'))
        connection.write(() => connection.run(`ANALYZE main.${quoteName(name)}`));
      return [...checkReferences(connection, readReferences(connection, name)), ...rebuildFullText(connection, name)];
    },

    checkReferrers: async (tables) => checkReferences(connection, readReferencesInto(connection, tables)),
  };
}
