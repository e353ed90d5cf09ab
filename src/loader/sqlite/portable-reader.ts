import { UserError } from '../../system/errors.js';
import { parseCondition } from '../common/conditions.js';
import { primaryKeyOf, quoteName, showName } from '../common/sql.js';
import type { DefinedObject } from '../common/types.js';
import type { PortableReader } from '../interface.js';
import { comparedRow, convertRows, keepsOrder, loadedColumns } from '../portable/mapping.js';
import { type Connection, letDriverFree } from './connection/connection.js';
import { isAutoincrement, readCounter } from './rows/counters.js';
import { scanTable } from './rows/scan.js';
import { findQuantiles, listSplitColumns } from './rows/split.js';
import { requireDefinedTable, requireTable } from './schema/objects.js';
import { type ColumnInfo, readTableInfo, type TableInfo } from './schema/table-info.js';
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
    listTables: async (options) => (await import('./schema/declared.js')).listDeclaredTables(connection, options),
    readSchema: async (...args) => (await import('./schema/to-portable.js')).readPortableSchema(connection, ...args),

    async readValues(table, names) {
      const info = readTableInfo(connection, table);
      return scanTable(connection, { info, columns: columnsNamed(info, names) }, undefined);
    },

    async readRows({ table, condition }) {
      const info = infoOf(table);
      const scan = { info, columns: info.columns, condition: condition && byBytes(condition) };
      const rows = scanTable(connection, scan, lastKey(connection, info));
      const mapping = table.definition.origin?.mapping;
      return mapping ? convertRows(rows, info, mapping) : rows;
    },

    async listSplitColumns(table) {
      const info = infoOf(table);
      // The bytes of UTF-16 sort otherwise than those of UTF-8.
      const types = connection.encoding() === 'UTF-8' ? ['integer', 'text'] : ['integer'];
      return listSplitColumns(info).filter(
        ({ name }) =>
          types.includes(typeOf(table, info, name) ?? '') && keepsOrder(name, table.definition.origin?.mapping),
      );
    },

    async findQuantiles(table, column, parts) {
      const quoted = `${column.quoted} COLLATE BINARY`;
      const { bounds, nulls } = findQuantiles(connection, table.name, { ...column, quoted }, parts);
      const form = typeOf(table, infoOf(table), column.name) === 'text' ? /^'/ : /^-?\d+$/;
      return { bounds: bounds.filter(({ literal }) => form.test(literal)), nulls };
    },

    async measure(table, asked) {
      await letDriverFree();
      const { mapping, isTarget } = asked;
      const side = isTarget ? 'target' : 'source';
      const info = readTableInfo(connection, requireTable(connection, (isTarget && mapping?.name) || table).name);
      const compared = mapping && {
        names: loadedColumns(mapping).map((column) => column[side]),
        of: comparedRow(side, mapping, connection.encoding()),
      };
      const columns = compared && isTarget ? columnsNamed(info, compared.names) : info.columns;
      const options = { ...asked, parts: asked.parts?.map(byBytes) };
      const content = await measureRows(connection, { info, columns, compared }, options);
      return { table, ...content, counter: mapping?.isExisting ? undefined : lastKey(connection, info) };
    },
  };
}

export function columnsNamed(info: TableInfo, names: string[]): ColumnInfo[] {
  return names.map((name) => {
    const column = info.columns.find((candidate) => candidate.name === name);
    if (!column) throw new UserError(`The table ${showName(info.name)} has no column ${showName(name)}.`);
    return column;
  });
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
