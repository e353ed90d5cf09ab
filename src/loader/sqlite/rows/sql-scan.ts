import { quoteName } from '../../common/sql.js';
import { BATCH_BYTES, type Cell, type RowEncoder, TAG, TextBytes } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import { unreadableTable } from '../connection/failures.js';
import type { Scan } from './scan.js';

// The driver takes three times as long to return a row as to pass its values to a function. So the query passes each
// row to one, and returns a row of its own only to pause once enough have gathered.

const VALUES_PER_PAUSE = 2000;
/** SQLite's limit for a function. */
const MAX_ARGUMENTS = 1000;
/** Text up to this length is quicker in hexadecimal digits than as a blob. */
const SHORT_TEXT_BYTES = 512;
/** Stands for the next of the long texts. */
const LONG_TEXT = '*';

const shortText = new DataView(new ArrayBuffer(SHORT_TEXT_BYTES));

/** Adds one row after another to the encoder, and yields the number of its part. */
export function* scanBySql(encoder: RowEncoder, connection: Connection, scan: Scan): Iterable<number> {
  const width = scan.columns.length;
  try {
    for (const { values, longTexts } of gather(connection, scanSql(scan))) {
      for (let at = 0; at < values.length; ) {
        for (const end = at + width; at < end; at++) {
          const value = values[at];
          if (typeof value !== 'string') encoder.add(value as Cell);
          else if (value === LONG_TEXT) encoder.add(longTexts.shift() as TextBytes);
          else addShortText(encoder, value);
        }
        yield scan.part ? Number(values[at++]) : 0;
      }
    }
  } catch (error) {
    throw unreadableTable(connection.path, scan.info.name, error);
  }
}

/** The LIMIT keeps SQLite from merging the two queries, after which it might call the functions for other rows, or twice. */
function scanSql({ info, columns, condition = 'NOT INDEXED', part }: Scan): string {
  const values = [...columns.map(({ name }) => valueSql(quoteName(name))), ...(part ? [part] : [])];
  const calls: string[] = [];
  while (values.length > 0) calls.push(`take_values(${values.splice(0, MAX_ARGUMENTS)})`);
  return `SELECT 1 FROM (SELECT ${calls.join(' + ')} AS pause FROM ${quoteName(info.name)} ${condition}\nLIMIT -1) WHERE pause`;
}

/** The driver would cut text at a NUL and replace invalid UTF-8. */
function valueSql(column: string): string {
  return `CASE WHEN typeof(${column}) <> 'text' THEN ${column}
    WHEN octet_length(${column}) <= ${SHORT_TEXT_BYTES} THEN hex(${column}) ELSE take_text(CAST(${column} AS BLOB)) END`;
}

/** For most text, this loop is quicker than a call into Node's Buffer. */
function addShortText(encoder: RowEncoder, hex: string): void {
  const length = hex.length >> 1;
  for (let at = 0; at < length; at++) {
    shortText.setUint8(at, (digitOf(hex.charCodeAt(2 * at)) << 4) | digitOf(hex.charCodeAt(2 * at + 1)));
  }
  encoder.addBytes(TAG.text, shortText, 0, length);
}

function digitOf(code: number): number {
  return (code & 0xf) + 9 * (code >> 6);
}

function* gather(connection: Connection, sql: string): Generator<Gathered> {
  let gathered = new Gathered();
  const receive = (): void => {
    connection.define('take_values', (values) => gathered.takeValues(values));
    connection.define('take_text', ([bytes]) => gathered.takeText(bytes as Buffer));
  };
  receive();
  for (const _ of connection.iterate(sql)) {
    yield gathered;
    gathered = new Gathered();
    // Another scan may have run in the meantime.
    receive();
  }
  yield gathered;
}

/** What the query has passed since its last pause. */
class Gathered {
  readonly values: unknown[] = [];
  readonly longTexts: TextBytes[] = [];
  private bytes = 0;

  /** Returns 1 to ask for a pause after this row. */
  takeValues(values: unknown[]): number {
    for (const value of values) {
      this.values.push(value);
      if (value instanceof Uint8Array) this.bytes += value.length;
    }
    return Number(this.values.length >= VALUES_PER_PAUSE || this.bytes >= BATCH_BYTES);
  }

  takeText(bytes: Buffer): string {
    this.longTexts.push(new TextBytes(bytes));
    this.bytes += bytes.length;
    return LONG_TEXT;
  }
}
