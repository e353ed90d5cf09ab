import { xxh3 } from '@node-rs/xxhash';
import type { RowBatch } from '../database/types.js';
import { type Connection, letDriverFree, type Value } from './connection.js';
import { type Cell, RowEncoder, TextBytes } from './row-format.js';
import { quoteName, textAsHex } from './sql.js';

export interface Scan {
  table: string;
  columns: readonly { name: string }[];
  condition?: string;
}

/** SQLite returns at most 2000 columns, and the scan needs one of its own. */
export const MAX_SCANNED_COLUMNS = 1999;

const BATCH_BYTES = 512 * 1024;
const SLOT_BYTES = 32 * 1024;
const PREFETCHED_ROWS = 100;
const SLOT = { smallRow: 0n, largeRow: 1n, types: 2n };

export async function* scanBatches(connection: Connection, scan: Scan): AsyncGenerator<RowBatch> {
  const encoder = new RowEncoder();
  let rows = 0;
  for (const row of scanRows(connection, scan)) {
    for (const cell of row) encoder.add(cell);
    rows++;
    if (encoder.length < BATCH_BYTES) continue;
    yield { bytes: encoder.take(), rows };
    rows = 0;
  }
  if (rows > 0) yield { bytes: encoder.take(), rows };
}

/** The sum of the rows' hashes: their order does not matter, and unlike with XOR, two equal rows do not cancel. */
export async function scanChecksum(connection: Connection, scan: Scan): Promise<{ rows: number; checksum: string }> {
  const encoder = new RowEncoder();
  let [rows, sum, bytesSincePause] = [0, 0n, 0];
  for (const row of scanRows(connection, scan)) {
    for (const cell of row) encoder.add(cell);
    rows++;
    bytesSincePause += encoder.length;
    sum += xxh3.xxh128(encoder.take());
    if (bytesSincePause < BATCH_BYTES) continue;
    await letDriverFree();
    bytesSincePause = 0;
  }
  return { rows, checksum: BigInt.asUintN(128, sum).toString(16).padStart(32, '0') };
}

function* scanRows(connection: Connection, scan: Scan): Generator<Cell[]> {
  let large: Value[] = [];
  for (const row of connection.iterate(scanSql(scan))) {
    const slot = row.pop();
    if (slot === SLOT.smallRow) yield row;
    else if (slot === SLOT.largeRow) large = row;
    else if (slot === SLOT.types) {
      yield large.splice(0).map((value, index) => (row[index] === 'text' ? new TextBytes(value as Buffer) : value));
    }
  }
}

// The driver fetches 100 result rows at a time, whatever their size. So a large row takes several: its values, with
// text as blobs, then their types, then empty rows in proportion to its size. No fetch then holds more than a few
// megabytes and one large row.
function scanSql({ table, columns, condition }: Scan): string {
  const aliases = columns.map((_, index) => `c${index}`);
  const selected = columns.map(({ name }, index) => `${quoteName(name)} AS ${aliases[index]}`);
  const slots = `${sumOf(aliases.map((alias) => `ifnull(octet_length(${alias}), 0)`))} / ${SLOT_BYTES}`;
  const cells = aliases.map(
    (alias) => `CASE slot.value WHEN ${SLOT.smallRow} THEN ${textAsHex(alias)}
      WHEN ${SLOT.largeRow} THEN iif(typeof(${alias}) = 'text', CAST(${alias} AS BLOB), ${alias})
      WHEN ${SLOT.types} THEN typeof(${alias}) END`,
  );
  return `SELECT ${cells}, slot.value
    FROM (SELECT ${selected} FROM ${quoteName(table)} ${condition ?? 'NOT INDEXED'}
    ) CROSS JOIN temp.generate_series(min(${slots}, 1), min(2 * (${slots}), ${PREFETCHED_ROWS})) AS slot`;
}

/** Balanced, since SQLite limits the depth of an expression. */
function sumOf(terms: string[]): string {
  if (terms.length < 2) return terms[0] ?? '0';
  const half = terms.length >> 1;
  return `(${sumOf(terms.slice(0, half))} + ${sumOf(terms.slice(half))})`;
}
