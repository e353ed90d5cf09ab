import { quoteName } from '../../common/sql.js';
import type { Conversion } from '../../common/types.js';
import type { ExistingTable, TargetColumn } from '../../portable/existing-tables/types.js';
import { type Connection, letDriverFree } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import { IS_INTERNAL, readStoredSchema } from '../schema/objects.js';
import { withPlainTables } from '../schema/plain-tables.js';
import { type ColumnInfo, readTableInfo } from '../schema/table-info.js';
import { describeVirtualTable } from '../schema/virtual-tables.js';

const STRICT_TYPES: Record<string, Conversion> = {
  int: { type: 'integer' },
  integer: { type: 'integer' },
  real: { type: 'real', isBinary: true },
  text: { type: 'text' },
  blob: { type: 'blob' },
};

/** How applications store in SQLite what has a type of its own in PostgreSQL, by the declaration that they use. */
const CUSTOMS: [RegExp, Record<string, Conversion>][] = [
  [/^bool/i, { 'PG *': { type: 'boolean' } }],
  [/^(datetime|timestamp)\s*(\(\d\))?$/i, { 'PG timestamp with time zone': { type: 'timestamp' } }],
  [/^(var)?char\s*\(32\)$/i, { 'PG uuid': { type: 'uuid', length: 32 } }],
];

/** A virtual table stands for its inner tables. */
export async function readExistingTables(connection: Connection): Promise<ExistingTable[]> {
  const objects = readStoredSchema(connection, `type = 'table' AND NOT ${IS_INTERNAL}`);
  const tables: ExistingTable[] = [];
  for (const object of withPlainTables(connection, objects, { isEarlier: false }).tables) {
    const { name } = object;
    const { columns, keyIsRowid } = readTableInfo(connection, name);
    const isStrict = connection.all(`PRAGMA main.table_list(${quoteName(name)})`)[0]?.[5] === 1n;
    const virtual = object.kind === 'virtual table' ? describeVirtualTable(object) : undefined;
    tables.push({
      name,
      columns: columns.map((column) => describeColumn(column, keyIsRowid && column.keyPosition > 0, isStrict)),
      fullText: virtual?.module.startsWith('fts') ? (virtual.basis ? 'derived' : 'own') : undefined,
    });
    await letDriverFree();
  }
  return tables;
}

export function listTables(connection: Connection): string[] {
  const objects = readStoredSchema(connection, `type = 'table' AND NOT ${IS_INTERNAL}`);
  return objects.filter(({ kind }) => kind === 'table').map(({ name }) => name);
}

function describeColumn(column: ColumnInfo, isRowid: boolean, isStrict: boolean): TargetColumn {
  const { name, type, notNull, affinity, generated, defaultSql = 'NULL' } = column;
  const enforced = isRowid || isStrict ? STRICT_TYPES[foldName(type)] : undefined;
  const conversion = enforced ?? { type: 'any', affinity: affinity === 'none' ? undefined : affinity };
  return {
    name,
    typeName: type || 'a column without a type',
    conversion: { ...conversion, notNull: notNull || undefined },
    bySource: CUSTOMS.find(([declaration]) => declaration.test(type))?.[1],
    isGenerated: generated !== 'no',
    isRequired: notNull && !isRowid && generated === 'no' && foldName(defaultSql) === 'null',
  };
}
