import { parseCondition } from '../common/conditions.js';
import { primaryKeyOf, quoteName } from '../common/sql.js';
import type { DefinedObject } from '../common/types.js';
import type { RowReader } from '../interface.js';
import { type Connection, letDriverFree } from './connection/connection.js';
import { bareWords } from './connection/sql.js';
import { readCounter } from './rows/counters.js';
import { scanTable } from './rows/scan.js';
import { findQuantiles, listSplitColumns } from './rows/split.js';
import { requireDefinedTable, requireTable } from './schema/objects.js';
import { readShape, type TableShape } from './schema/table-info.js';
import { tallyRows } from './verification/measure.js';

/** Rows have all declared columns and no rowid, and text is compared by its bytes. */
export function portableReader(connection: Connection): RowReader {
  const shapeOf = ({ name, definition }: DefinedObject): TableShape => {
    requireDefinedTable(connection, { name, definition: definition.origin?.definition ?? definition });
    return readShape(connection, name);
  };
  const typeOf = (table: DefinedObject, shape: TableShape, name: string): string | undefined =>
    table.definition.origin?.types[shape.columns.findIndex((column) => column.name === name)];

  return {
    async readRows({ table, condition }) {
      const shape = shapeOf(table);
      const scan = { shape, columns: shape.columns, condition: condition && byBytes(condition) };
      return scanTable(connection, scan, lastKey(connection, shape));
    },

    async listSplitColumns(table) {
      const shape = shapeOf(table);
      // The bytes of UTF-16 sort otherwise than those of UTF-8.
      const types = connection.encoding() === 'UTF-8' ? ['integer', 'text'] : ['integer'];
      return listSplitColumns(shape).filter(({ name }) => types.includes(typeOf(table, shape, name) ?? ''));
    },

    async findQuantiles(table, column, parts) {
      const quoted = `${column.quoted} COLLATE BINARY`;
      const { bounds, nulls } = findQuantiles(connection, table.name, { ...column, quoted }, parts);
      const form = typeOf(table, shapeOf(table), column.name) === 'text' ? /^'/ : /^-?\d+$/;
      return { bounds: bounds.filter(({ literal }) => form.test(literal)), nulls };
    },

    async measure(table, { checksum, parts }) {
      await letDriverFree();
      const shape = readShape(connection, requireTable(connection, table).name);
      const options = { checksum, parts: parts?.map(byBytes) };
      const content = await tallyRows(connection, { shape, columns: shape.columns }, options);
      return { table, ...content, counter: lastKey(connection, shape) };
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
function lastKey(connection: Connection, shape: TableShape): string | undefined {
  const [key] = primaryKeyOf(shape);
  if (!key || !shape.keyIsRowid) return undefined;
  const last = /\bAUTOINCREMENT\b/i.test(bareWords(requireTable(connection, shape.name).sql))
    ? readCounter(connection, shape.name)
    : connection.value<bigint | null>(`SELECT max(${quoteName(key.name)}) FROM ${quoteName(shape.name)}`);
  return BigInt(last ?? 0) > 0n ? String(last) : undefined;
}
