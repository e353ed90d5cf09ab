import { quoteName } from '../../common/sql.js';
import type { RowBatch, RowStream } from '../../common/types.js';
import { BATCH_BYTES, RowEncoder, rowFormatName, TextBytes, type Value } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import { unreadableTable } from '../connection/failures.js';
import type { ColumnInfo, TableInfo } from '../schema/table-info.js';
import { scanInBulk } from './bulk-scan.js';
import { scanPages } from './page-scan.js';

export interface Scan {
  info: TableInfo;
  columns: readonly ColumnInfo[];
  condition?: string;
  /** SQL for a number that is handed out with each row. */
  part?: string;
}

/** SQLite returns at most 2000 columns, and the scan needs one of its own. */
export const MAX_SCANNED_COLUMNS = 1999;

/** Text up to this length is quicker in hexadecimal digits than as a blob. */
const SHORT_TEXT_BYTES = 512;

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

/** Adds one row after another to the encoder, and yields the number of its part. */
export function* scanBySql(encoder: RowEncoder, connection: Connection, scan: Scan): Iterable<number> {
  try {
    yield* scanInBulk(connection, scan, encoder, (condition) =>
      scanSingly(encoder, connection, { ...scan, condition }),
    );
  } catch (error) {
    throw unreadableTable(connection.path, scan.info.name, error);
  }
}

function* scanSingly(encoder: RowEncoder, connection: Connection, scan: Scan): Generator<number> {
  for (const row of connection.iterate(scanSql(scan))) {
    const marks = row.pop() as string;
    for (let at = 0; at < row.length; at++) {
      const value = row[at] as Value;
      encoder.add(value instanceof Buffer && marks[at] === '1' ? new TextBytes(value) : value);
    }
    yield Number(marks.slice(row.length));
  }
}

/** The last column has a digit for each other, 1 if it is text, and then the part. A wide table leaves only one free. */
function scanSql({ info, columns, condition = 'NOT INDEXED', part = '0' }: Scan): string {
  const names = columns.map(({ name }) => quoteName(name));
  const cells = names.map(
    (name) => `CASE WHEN typeof(${name}) <> 'text' THEN ${name}
      WHEN octet_length(${name}) <= ${SHORT_TEXT_BYTES} THEN hex(${name}) ELSE CAST(${name} AS BLOB) END`,
  );
  const marks = joined([...names.map((name) => `(typeof(${name}) = 'text')`), `(${part})`]);
  return `SELECT ${cells}, ${marks} FROM ${quoteName(info.name)} ${condition}`;
}

/** Balanced, since SQLite limits the depth of an expression. */
function joined(terms: string[]): string {
  if (terms.length < 2) return terms[0] ?? "''";
  const half = terms.length >> 1;
  return `(${joined(terms.slice(0, half))} || ${joined(terms.slice(half))})`;
}
