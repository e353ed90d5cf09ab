import { refuseProblems } from '../common/problems.js';
import { quoteName } from '../common/sql.js';
import type { Source } from '../interface.js';
import { letDriverFree } from './connection/connection.js';
import { connectReadOnly, examineSource } from './connection/file.js';
import { readCounter } from './rows/counters.js';
import { scanTable } from './rows/scan.js';
import { findQuantiles, listSplitColumns } from './rows/split.js';
import { requireDefinedTable, requireTable } from './schema/objects.js';
import { readSizes } from './schema/sizes.js';
import { readTableInfo } from './schema/table-info.js';
import { measureRows } from './verification/measure.js';

const LOCK_WAIT_MS = 60_000;

export function openSource(path: string): Source {
  const file = examineSource(path);
  const connection = connectReadOnly(file, LOCK_WAIT_MS);
  // One read transaction: definitions, counters and rows all come from the same moment.
  connection.script('BEGIN');
  connection.value('SELECT count(*) FROM sqlite_schema');
  const infoOf = (table: string) => readTableInfo(connection, requireTable(connection, table).name);

  return {
    async readCatalog(choice) {
      const schema = (await import('./schema/as-copied.js')).readAsCopied(connection, file.isWal, choice);
      const catalog = await (await import('./schema/catalog.js')).readCatalog(connection, schema);
      refuseProblems(schema.problems);
      return catalog;
    },

    portableReader: async () => (await import('./portable-reader.js')).portableReader(connection),
    readSizes: async (tables) => readSizes(connection, tables),
    countRows: async ({ name }) => Number(connection.value(`SELECT count(*) FROM ${quoteName(name)} NOT INDEXED`)),
    listSplitColumns: async ({ name }) => listSplitColumns(infoOf(name)),
    findQuantiles: async ({ name }, column, parts) => findQuantiles(connection, name, column, parts),

    async readRows({ table, condition }) {
      requireDefinedTable(connection, table);
      const info = readTableInfo(connection, table.name);
      return scanTable(connection, { info, columns: info.dumped, condition }, readCounter(connection, table.name));
    },

    async measure(table, options) {
      await letDriverFree();
      const info = infoOf(table);
      // Stored generated columns count, since the target computes them again and might differ.
      const columns = info.columns.filter(({ generated }) => generated !== 'virtual');
      const content = await measureRows(connection, { info, columns }, options);
      return { table, ...content, counter: readCounter(connection, info.name) };
    },

    close: async () => connection.close(),
  };
}
