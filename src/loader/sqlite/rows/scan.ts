import { quoteName } from '../../common/sql.js';
import type { RowBatch, RowStream } from '../../common/types.js';
import { BATCH_BYTES, RowEncoder, rowFormatName, TextBytes, type Value } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import { textAsHex } from '../connection/sql.js';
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

const SLOT_BYTES = 32 * 1024;
const PREFETCHED_ROWS = 100;
const SLOTS_PER_PART = PREFETCHED_ROWS + 1;
const SLOT = { smallRow: 0, largeRow: 1, types: 2 };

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
export function scanBySql(encoder: RowEncoder, connection: Connection, scan: Scan): Iterable<number> {
  return scanInBulk(connection, scan, encoder, (condition) => scanSingly(encoder, connection, { ...scan, condition }));
}

function* scanSingly(encoder: RowEncoder, connection: Connection, scan: Scan): Generator<number> {
  let large: Value[] = [];
  for (const row of connection.iterate(scanSql(scan))) {
    // One column holds both numbers, since a wide table leaves only one free.
    const mark = Number(row.pop());
    const slot = mark % SLOTS_PER_PART;
    if (slot === SLOT.largeRow) large = row;
    if (slot !== SLOT.smallRow && slot !== SLOT.types) continue;
    const cells =
      slot === SLOT.smallRow
        ? row
        : large.splice(0).map((value, index) => (row[index] === 'text' ? new TextBytes(value as Buffer) : value));
    for (const cell of cells) encoder.add(cell);
    yield (mark - slot) / SLOTS_PER_PART;
  }
}

// The driver fetches 100 result rows at a time, whatever their size. So a large row takes several: its values, with
// text as blobs, then their types, then empty rows in proportion to its size. No fetch then holds more than a few
// megabytes and one large row.
function scanSql({ info, columns, condition, part = '0' }: Scan): string {
  const aliases = columns.map((_, index) => `c${index}`);
  const selected = columns.map(({ name }, index) => `${quoteName(name)} AS ${aliases[index]}`);
  const slots = `${sumOf(aliases.map((alias) => `ifnull(octet_length(${alias}), 0)`))} / ${SLOT_BYTES}`;
  const cells = aliases.map(
    (alias) => `CASE slot.value WHEN ${SLOT.smallRow} THEN ${textAsHex(alias)}
      WHEN ${SLOT.largeRow} THEN iif(typeof(${alias}) = 'text', CAST(${alias} AS BLOB), ${alias})
      WHEN ${SLOT.types} THEN typeof(${alias}) END`,
  );
  return `SELECT ${cells}, slot.value + part * ${SLOTS_PER_PART}
    FROM (SELECT ${selected}, ${part} AS part FROM ${quoteName(info.name)} ${condition ?? 'NOT INDEXED'}
    ) CROSS JOIN temp.generate_series(min(${slots}, 1), min(2 * (${slots}), ${PREFETCHED_ROWS})) AS slot`;
}

/** Balanced, since SQLite limits the depth of an expression. */
function sumOf(terms: string[]): string {
  if (terms.length < 2) return terms[0] ?? '0';
  const half = terms.length >> 1;
  return `(${sumOf(terms.slice(0, half))} + ${sumOf(terms.slice(half))})`;
}
