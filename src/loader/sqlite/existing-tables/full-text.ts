import { messageOf, UserError } from '../../../system/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import { readStoredSchema } from '../schema/objects.js';
import { describeVirtualTable } from '../schema/virtual-tables.js';

/** Triggers keep an index of another table's text up to date, and they have not fired. Returns warnings. */
export function rebuildFullText(connection: Connection, table: string): string[] {
  const indexes = readStoredSchema(connection, "type = 'table' AND ifnull(rootpage, 0) = 0").filter((index) => {
    const { basis, inner } = describeVirtualTable(index);
    return basis === foldName(table) && inner?.length;
  });
  return indexes.flatMap(({ name }) => {
    const sql = `INSERT INTO ${quoteName(name)} (${quoteName(name)}) VALUES ('rebuild')`;
    try {
      connection.write(() => connection.run(sql));
      return [];
    } catch (error) {
      // Only the application may have its tokenizer.
      if (error instanceof UserError) throw error;
      return `The full-text index ${showName(name)} is out of date: ${messageOf(error)}. Have the application run: ${sql};`;
    }
  });
}
