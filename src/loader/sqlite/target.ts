import { UserError } from '../../system/errors.js';
import { quoteName, quoteText } from '../common/sql.js';
import type { DefinedObject, Selection } from '../common/types.js';
import type { Target } from '../interface.js';
import { targetWithExistingTables } from '../portable/existing-tables/target.js';
import { Connection, ENDLESS_MS } from './connection/connection.js';
import { examineTarget } from './connection/file.js';
import { loadRows } from './rows/load.js';
import { createIfAllowed } from './schema/allowed-index.js';
import { createObject, withoutTriggers } from './schema/create.js';
import { definitionOf, type FileLayout } from './schema/definition.js';
import { requireDefinedTable } from './schema/objects.js';
import { applySetting } from './schema/settings.js';

const CACHE_KIB = 32 * 1024;

export function openTarget(path: string): Target {
  examineTarget(path);
  const connection = new Connection(path, { parameters: 'mode=rwc', lockWaitMs: ENDLESS_MS });
  // EXTRA also syncs the folder once the journal is gone. With less, a power cut could undo a task that is ok.
  connection.script(`PRAGMA synchronous = EXTRA; PRAGMA cache_size = -${CACHE_KIB}`);
  const rowsOf = ({ table, condition = '' }: Selection): string => {
    requireDefinedTable(connection, inTarget(table));
    return `FROM ${quoteName(inTarget(table).name)} ${condition}`;
  };

  const target: Target = {
    async create(defined, replace) {
      const { object, layout } = definitionOf(defined);
      adoptLayout(connection, layout);
      if (object.kind === 'setting') applySetting(connection, object, replace);
      else if (object.label) return createIfAllowed(connection, object, object.label, replace);
      else createObject(connection, object, replace);
      return undefined;
    },

    // The key is part of the table's definition, so it is there if the table is.
    async createKey(table) {
      requireDefinedTable(connection, inTarget(table));
      return undefined;
    },

    hasRows: async (selection) => connection.value(`SELECT EXISTS (SELECT 1 ${rowsOf(selection)}\n)`) === 1n,

    async deleteRows(selection) {
      connection.write(() => {
        withoutTriggers(connection, inTarget(selection.table).name, () =>
          connection.run(`DELETE ${rowsOf(selection)}`),
        );
      });
    },

    async loadRows({ table }, rows) {
      requireDefinedTable(connection, inTarget(table));
      return loadRows(connection, inTarget(table), rows);
    },

    close: async () => connection.close(),
  };
  return targetWithExistingTables(target, async () =>
    (await import('./existing-tables/target.js')).existingTarget(connection),
  );
}

function inTarget({ name, definition }: DefinedObject): DefinedObject {
  return { name: definition.origin?.mapping?.name ?? name, definition };
}

/** Several processes may do this at once. They all ask for the same, and a file that has tables ignores them. */
function adoptLayout(connection: Connection, { encoding, pageSize, autoVacuum }: FileLayout): void {
  const isBlank = (): boolean => connection.value('SELECT 1 FROM sqlite_schema LIMIT 1') === undefined;
  if (isBlank()) {
    connection.run(`PRAGMA encoding = ${quoteText(encoding)}`);
    connection.script(`PRAGMA page_size = ${Number(pageSize)}; PRAGMA auto_vacuum = ${Number(autoVacuum)}`);
    connection.write(() => {
      // Only a CREATE statement writes the encoding into the file, and the first object may be a setting.
      if (isBlank()) connection.script('CREATE VIEW first AS SELECT 1; DROP VIEW first');
    });
  }
  if (connection.encoding() === encoding) return;
  throw new UserError(
    `${connection.path} stores text as ${connection.encoding()}, and the source as ${encoding}.`,
    'copy into a new file',
  );
}
