import { quoteName } from '../common/sql.js';
import type { DefinedObject, Source } from '../common/types.js';
import { rowFormatName } from '../portable/rows.js';
import type { DbType } from '../url.js';
import { letDriverFree } from './connection/connection.js';
import { connectReadOnly, examineSource } from './connection/file.js';
import { readCounter } from './rows/counters.js';
import { scanBatches, tallyRows } from './rows/scan.js';
import { findQuantiles, listSplitColumns } from './rows/split.js';
import { readCatalog, readSizes } from './schema/catalog.js';
import { requireDefinedTable, requireTable } from './schema/objects.js';
import { readShape } from './schema/table-info.js';

const PATIENCE_MS = 60_000;

export function openSource(path: string, peer: DbType): Source {
  const file = examineSource(path);
  const connection = connectReadOnly(file, PATIENCE_MS);
  // One read transaction: definitions, counters and rows all come from the same moment.
  connection.script('BEGIN');
  connection.value('SELECT count(*) FROM sqlite_schema');
  const shapeOf = (table: string) => readShape(connection, requireTable(connection, table).name);
  const count = (table: string) => Number(connection.value(`SELECT count(*) FROM ${quoteName(table)} NOT INDEXED`));

  const own: Source = {
    readCatalog: async () => readCatalog(connection, file.isWal),
    readSizes: async () => readSizes(connection),
    countRows: async ({ name }) => count(name),
    listSplitColumns: async ({ name }) => listSplitColumns(shapeOf(name)),
    findQuantiles: async ({ name }, column, parts) => findQuantiles(connection, name, column, parts),

    async readRows({ table, condition }) {
      requireDefinedTable(connection, table);
      const shape = readShape(connection, table.name);
      return {
        format: rowFormatName(connection.encoding(), shape.moved.length),
        counter: readCounter(connection, table.name),
        batches: scanBatches(connection, { shape, columns: shape.moved, condition }),
      };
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

  /** An export is not told its peer, but each table's definition says whether it crosses. */
  const sourceFor = async (table?: DefinedObject) => {
    const crosses = table ? table.definition.origin !== undefined : peer === 'PG';
    return crosses ? (await import('./portable-reader.js')).crossingSource(connection) : own;
  };
  return {
    ...own,
    readCatalog: async (options) => (await sourceFor()).readCatalog(options),
    measure: async (table, options) => (await sourceFor()).measure(table, options),
    readRows: async (selection) => (await sourceFor(selection.table)).readRows(selection),
    listSplitColumns: async (table) => (await sourceFor(table)).listSplitColumns(table),
    findQuantiles: async (table, column, parts) => (await sourceFor(table)).findQuantiles(table, column, parts),
  };
}
