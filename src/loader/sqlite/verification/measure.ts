import type { KeySearch, KeysFound, TableMeasure } from '../../../formats/dbtool.js';
import { KeyTotals } from '../../common/key-totals.js';
import { type MeasureOptions, PartTotals, partSql } from '../../common/part-totals.js';
import { quoteName } from '../../common/sql.js';
import { keyOfRow } from '../../portable/keys.js';
import { BATCH_BYTES, RowEncoder } from '../../portable/rows.js';
import { type Connection, letDriverFree } from '../connection/connection.js';
import { type Scan, scanBySql } from '../rows/scan.js';

interface MeasuredScan extends Scan {
  /** Given if a row is not compared as it is read: the columns that are, and how they come to be in UTF-8. */
  compared?: { names: string[]; of(row: Buffer): Buffer } | undefined;
}

/** The options' `parts` are SQL that can be run as it is. */
export async function measureRows(
  connection: Connection,
  scan: MeasuredScan,
  options: MeasureOptions,
): Promise<Omit<TableMeasure, 'table'>> {
  if (options.search) return { found: await searchKeys(connection, scan, options.search) };
  const totals = new PartTotals(options);
  const part = partSql((options.parts ?? []).map((condition) => `(${condition.replace(/^WHERE/i, '')})`));
  if (!options.checksum) {
    const counts = `SELECT ${part}, count(*) FROM ${quoteName(scan.info.name)} NOT INDEXED ${options.parts ? 'GROUP BY 1' : ''}`;
    for (const [number, rows] of connection.all(counts)) totals.count(Number(number), Number(rows));
    return totals.result();
  }
  await forEachRow(connection, options.parts ? { ...scan, part } : scan, (number, row) => totals.add(number, row));
  return totals.result();
}

async function searchKeys(connection: Connection, scan: MeasuredScan, search: KeySearch): Promise<KeysFound> {
  const names = scan.compared?.names ?? scan.columns.map(({ name }) => name);
  const columns = search.columns.filter((name) => names.includes(name));
  const positions = columns.map((name) => names.indexOf(name));
  const encoding = scan.compared ? 'UTF-8' : connection.encoding();
  const totals = new KeyTotals(search, columns);
  await forEachRow(connection, scan, (_part, row) => totals.add(keyOfRow(row, positions, encoding), row));
  return totals.result();
}

async function forEachRow(
  connection: Connection,
  scan: MeasuredScan,
  use: (part: number, row: Buffer) => void,
): Promise<void> {
  const encoder = new RowEncoder();
  let bytesSincePause = 0;
  for (const part of scanBySql(encoder, connection, scan)) {
    bytesSincePause += encoder.length;
    use(part, scan.compared ? scan.compared.of(encoder.take()) : encoder.take());
    if (bytesSincePause < BATCH_BYTES) continue;
    await letDriverFree();
    bytesSincePause = 0;
  }
}
