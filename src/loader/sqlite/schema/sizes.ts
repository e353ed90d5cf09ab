import type { StoredSizes } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';

export function readSizes(connection: Connection): StoredSizes {
  // Qualified with temp, the name cannot mean a table of the user's.
  const pages = connection.all<[string, bigint]>("SELECT name, pgsize FROM temp.dbstat('main', 1)");
  const objects = new Map(pages.map(([name, bytes]) => [name, Number(bytes)]));
  const keys = new Map<string, number>();
  const keyIndexes = "SELECT name, tbl_name FROM sqlite_schema WHERE type = 'index' AND sql IS NULL";
  for (const [index, table] of connection.all<[string, string]>(keyIndexes)) {
    keys.set(table, (keys.get(table) ?? 0) + (objects.get(index) ?? 0));
  }
  return { objects, keys };
}
