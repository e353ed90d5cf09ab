import type { TableMeasure } from '../../../formats/dbtool.js';
import { type MeasureOptions, PartTotals, partSql } from '../../common/part-totals.js';
import { quoteName } from '../../common/sql.js';
import { BATCH_BYTES, RowEncoder } from '../../portable/rows.js';
import { type Connection, letDriverFree } from '../connection/connection.js';
import { type Scan, scanBySql } from '../rows/scan.js';

/** The options' `parts` are SQL that can be run as it is. */
export async function measureRows(
  connection: Connection,
  scan: Scan,
  options: MeasureOptions,
): Promise<Omit<TableMeasure, 'table'>> {
  const totals = new PartTotals(options);
  const part = partSql((options.parts ?? []).map((condition) => `(${condition.replace(/^WHERE/i, '')})`));
  if (!options.checksum) {
    const counts = `SELECT ${part}, count(*) FROM ${quoteName(scan.info.name)} NOT INDEXED ${options.parts ? 'GROUP BY 1' : ''}`;
    for (const [number, rows] of connection.all(counts)) totals.count(Number(number), Number(rows));
    return totals.result();
  }
  const encoder = new RowEncoder();
  let bytesSincePause = 0;
  for (const number of scanBySql(encoder, connection, options.parts ? { ...scan, part } : scan)) {
    bytesSincePause += encoder.length;
    totals.add(number, encoder.take());
    if (bytesSincePause < BATCH_BYTES) continue;
    await letDriverFree();
    bytesSincePause = 0;
  }
  return totals.result();
}
