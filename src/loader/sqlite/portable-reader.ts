import { parseCondition } from '../common/conditions.js';
import { primaryKeyOf, quoteName } from '../common/sql.js';
import type { DefinedObject } from '../common/types.js';
import type { PortableReader } from '../interface.js';
import { type Connection, letDriverFree } from './connection/connection.js';
import { isAutoincrement, readCounter } from './rows/counters.js';
import { scanTable } from './rows/scan.js';
import { findQuantiles, listSplitColumns } from './rows/split.js';
import { requireDefinedTable, requireTable } from './schema/objects.js';
import { readTableInfo, type TableInfo } from './schema/table-info.js';
import { measureRows } from './verification/measure.js';

/** Rows have all declared columns and no rowid, and text is compared by its bytes. */
export function portableReader(connection: Connection): PortableReader {
  const infoOf = ({ name, definition }: DefinedObject): TableInfo => {
    requireDefinedTable(connection, { name, definition: definition.origin?.definition ?? definition });
    return readTableInfo(connection, name);
  };
  const typeOf = (table: DefinedObject, info: TableInfo, name: string): string | undefined =>
    table.definition.origin?.types[info.columns.findIndex((column) => column.name === name)];

  return {
    readSchema: async (choice) =>
      (await import('./schema/to-portable.js')).readPortableSchema(connection, 'all', choice),

    async readRows({ table, condition }) {
      const info = infoOf(table);
      const scan = { info, columns: info.columns, condition: condition && byBytes(condition) };
      return scanTable(connection, scan, lastKey(connection, info));
    },

    async listSplitColumns(table) {
      const info = infoOf(table);
      // The bytes of UTF-16 sort otherwise than those of UTF-8.
      const types = connection.encoding() === 'UTF-8' ? ['integer', 'text'] : ['integer'];
      return listSplitColumns(info).filter(({ name }) => types.includes(typeOf(table, info, name) ?? ''));
    },

    async findQuantiles(table, column, parts) {
      const quoted = `${column.quoted} COLLATE BINARY`;
      const { bounds, nulls } = findQuantiles(connection, table.name, { ...column, quoted }, parts);
      const form = typeOf(table, infoOf(table), column.name) === 'text' ? /^'/ : /^-?\d+$/;
      return { bounds: bounds.filter(({ literal }) => form.test(literal)), nulls };
    },

    async measure(table, asked) {
      await letDriverFree();
      const info = readTableInfo(connection, requireTable(connection, table).name);
      const options = { ...asked, parts: asked.parts?.map(byBytes) };
      const content = await measureRows(connection, { info, columns: info.columns }, options);
      return { table, ...content, counter: lastKey(connection, info) };
    },
  };
}

function byBytes(condition: string): string {
  const tests = parseCondition(condition).map(
    ({ column, operator, literal = '' }) => `${quoteName(column)} COLLATE BINARY ${operator} ${literal}`,
  );
  return `WHERE ${tests.join(' AND ')}`;
}

/** Without AUTOINCREMENT, the next key follows the largest. */
function lastKey(connection: Connection, info: TableInfo): string | undefined {
  const [key] = primaryKeyOf(info);
  if (!key || !info.keyIsRowid) return undefined;
  const last = isAutoincrement(requireTable(connection, info.name).sql)
    ? readCounter(connection, info.name)
    : connection.value<bigint | null>(`SELECT max(${quoteName(key.name)}) FROM ${quoteName(info.name)}`);
  return BigInt(last ?? 0) > 0n ? String(last) : undefined;
}
