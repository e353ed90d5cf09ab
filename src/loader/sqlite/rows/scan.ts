import type { RowBatch, RowStream } from '../../common/types.js';
import { BATCH_BYTES, RowEncoder, rowFormatName } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import type { ColumnInfo, TableInfo } from '../schema/table-info.js';
import { scanPages } from './page-scan.js';
import { scanBySql } from './sql-scan.js';

export { scanBySql };

export interface Scan {
  info: TableInfo;
  columns: readonly ColumnInfo[];
  condition?: string;
  /** SQL for a number that is handed out with each row. */
  part?: string;
}

/** SQLite returns at most 2000 columns, and the scan needs one of its own. */
export const MAX_SCANNED_COLUMNS = 1999;

export function scanTable(connection: Connection, scan: Scan, counter: string | undefined): RowStream {
  const format = rowFormatName(connection.encoding(), scan.columns.length);
  return { format, counter, batches: scanBatches(connection, scan) };
}

async function* scanBatches(connection: Connection, scan: Scan): AsyncGenerator<RowBatch> {
  const encoder = new RowEncoder();
  let rows = 0;
  const bySql = (condition: string | undefined) => scanBySql(encoder, connection, { ...scan, condition });
  for (const added of scanPages(connection, scan, encoder, bySql)) {
    rows += added;
    if (encoder.length < BATCH_BYTES) continue;
    yield { bytes: encoder.take(), rows };
    rows = 0;
  }
  if (rows > 0) yield { bytes: encoder.take(), rows };
}
