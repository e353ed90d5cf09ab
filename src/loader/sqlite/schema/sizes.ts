import type { StoredSizes } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import { IS_INTERNAL, readStoredSchema } from './objects.js';
import { describeVirtualTable } from './virtual-tables.js';

const IS_WANTED = 'tbl_name COLLATE NOCASE IN (SELECT value FROM temp.json_each(?))';

/** Finding a size reads all pages, so those of other tables than the wanted ones are passed over. */
export function readSizes(connection: Connection, tables?: string[]): StoredSizes {
  const stored = readStoredSchema(connection, `type = 'table' AND rootpage > 0 AND NOT ${IS_INTERNAL}`);
  const innerTables = listInnerTables(
    connection,
    stored.map(({ name }) => name),
  );
  const wanted = new Set(tables?.flatMap((name) => [name, ...(innerTables.get(name) ?? [])]));
  const wantsAll = !tables || stored.every(({ name }) => wanted.has(name));
  const names = JSON.stringify(tables ? [...wanted] : stored.map(({ name }) => name));
  // Qualified with temp, the name cannot mean a table of the user's.
  const pages = wantsAll
    ? connection.all<[string, bigint]>("SELECT name, pgsize FROM temp.dbstat('main', 1)")
    : connection.all<[string, bigint]>(
        `SELECT s.name, pgsize FROM sqlite_schema s CROSS JOIN temp.dbstat('main', 1) d ON d.name = s.name
         WHERE s.rootpage > 0 AND s.${IS_WANTED}`,
        [names],
      );
  const objects = new Map(pages.map(([name, bytes]) => [name, Number(bytes)]));
  const keys = new Map<string, number>();
  const keyIndexes = `SELECT name, tbl_name FROM sqlite_schema WHERE type = 'index' AND sql IS NULL AND ${IS_WANTED}`;
  for (const [index, table] of connection.all<[string, string]>(keyIndexes, [names])) {
    keys.set(table, (keys.get(table) ?? 0) + (objects.get(index) ?? 0));
  }
  for (const [name, inner] of innerTables) {
    const bytes = inner.reduce((sum, table) => sum + (objects.get(table) ?? 0), 0);
    if (!tables || wanted.has(name)) objects.set(name, bytes);
  }
  return { objects, keys };
}

/** For each virtual table, those of the stored tables that hold its data. */
function listInnerTables(connection: Connection, stored: string[]): Map<string, string[]> {
  const byFolded = new Map(stored.map((name) => [foldName(name), name]));
  return new Map(
    readStoredSchema(connection, "type = 'table' AND ifnull(rootpage, 0) = 0").map((table) => {
      const { inner = [] } = describeVirtualTable(table);
      return [table.name, inner.flatMap((name) => byFolded.get(name) ?? [])];
    }),
  );
}
