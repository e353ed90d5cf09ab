import { quoteName } from '../common/sql.js';
import type { Source } from '../interface.js';
import { letDriverFree } from './connection/connection.js';
import { connectReadOnly, examineSource } from './connection/file.js';
import { readCounter } from './rows/counters.js';
import { scanTable } from './rows/scan.js';
import { findQuantiles, listSplitColumns } from './rows/split.js';
import { requireDefinedTable, requireTable } from './schema/objects.js';
import { readSizes } from './schema/sizes.js';
import { readShape } from './schema/table-info.js';
import { tallyRows } from './verification/measure.js';

const PATIENCE_MS = 60_000;

export function openSource(path: string): Source {
  const file = examineSource(path);
  const connection = connectReadOnly(file, PATIENCE_MS);
  // One read transaction: definitions, counters and rows all come from the same moment.
  connection.script('BEGIN');
  connection.value('SELECT count(*) FROM sqlite_schema');
  const shapeOf = (table: string) => readShape(connection, requireTable(connection, table).name);

  return {
    readCatalog: async () => (await import('./schema/catalog.js')).readCatalog(connection, file.isWal),
    readPortableSchema: async () => (await import('./schema/to-portable.js')).readPortableSchema(connection, 'all'),
    portableReader: async () => (await import('./portable-reader.js')).portableReader(connection),
    readSizes: async () => readSizes(connection),
    countRows: async ({ name }) => Number(connection.value(`SELECT count(*) FROM ${quoteName(name)} NOT INDEXED`)),
    listSplitColumns: async ({ name }) => listSplitColumns(shapeOf(name)),
    findQuantiles: async ({ name }, column, parts) => findQuantiles(connection, name, column, parts),

    async readRows({ table, condition }) {
      requireDefinedTable(connection, table);
      const shape = readShape(connection, table.name);
      return scanTable(connection, { shape, columns: shape.moved, condition }, readCounter(connection, table.name));
    },

    async measure(table, options) {
      await letDriverFree();
      const shape = shapeOf(table);
      // Stored generated columns count, since the target computes them again and might differ.
      const columns = shape.columns.filter(({ generated }) => generated !== 'virtual');
      const content = await tallyRows(connection, { shape, columns }, options);
      return { table, ...content, counter: readCounter(connection, shape.name) };
    },

    close: async () => connection.close(),
  };
}
