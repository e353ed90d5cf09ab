import { quoteName } from '../../common/sql.js';
import type { RowEncoder, Value } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import type { Scan } from './scan.js';

// The driver takes far longer to hand over a value than SQLite takes to find it. So a range of rows leaves SQLite as
// one JSON array for each column, and only the numbers that JSON would round are fetched one by one.

/** An integer, text with a character for each byte, a blob in hexadecimal digits, or `[]` for any other number. */
type Item = null | number | string | [hex?: string];

/** Together, these bound the memory for a range. */
const VALUES_PER_RANGE = 2000;
const MAX_VALUE_BYTES = 1024;
const TOO_LARGE = -0.5;

/** The first and last rowid of the scan's rows, if it has any and going by rowids is as good a way as SQLite's own. */
export function findRowids(connection: Connection, { info, condition = '' }: Scan): [bigint, bigint] | undefined {
  if (!info.rowidName) return undefined;
  const table = quoteName(info.name);
  const plan = condition ? connection.all(`EXPLAIN QUERY PLAN SELECT * FROM ${table} ${condition}`) : [];
  if (plan.some((step) => String(step[3]).includes(' INDEX '))) return undefined;
  const [first, last] = ['ASC', 'DESC'].map((order) =>
    connection.value<bigint>(
      `SELECT ${info.rowidName} FROM ${table} NOT INDEXED ${condition}\nORDER BY 1 ${order} LIMIT 1`,
    ),
  );
  return first === undefined || last === undefined ? undefined : [first, last];
}

/** Adds each row to the encoder, and yields the number of its part. A range with a large value goes to `scanSingly`. */
export function* scanInBulk(
  connection: Connection,
  scan: Scan,
  encoder: RowEncoder,
  scanSingly: (condition: string | undefined) => Iterable<number>,
): Generator<number> {
  const { info, columns, condition = 'WHERE 1', part } = scan;
  // JSON is UTF-8, and SQLite would embed the result of a formula that makes JSON, not quote it.
  const suitsJson = connection.encoding() === 'UTF-8' && columns.every(({ generated }) => generated !== 'virtual');
  const rowids = suitsJson && findRowids(connection, scan);
  if (!rowids) return yield* scanSingly(scan.condition);
  const [table, rowid] = [`${quoteName(info.name)} NOT INDEXED`, info.rowidName];
  // The plus sign keeps the planner from starting each range at the condition's own lower bound.
  const within = (from: unknown, to: unknown): string =>
    `WHERE ${rowid} BETWEEN ${from} AND ${to} AND +(${condition.replace(/^WHERE/i, '')}\n)`;
  const names = columns.map(({ name }) => quoteName(name));
  const arrays = [...names.map(itemSql), ...(part ? [part] : [])].map(
    (item) => `CAST(json_group_array(${item}) AS BLOB)`,
  );
  const readArrays = connection.query<Buffer[]>(`SELECT ${arrays} FROM ${table} ${within('?1', '?2')}`);
  const readNumbers = numberReader(connection, names, `FROM ${table} ${within('?1', '?2')}`);

  for (const [from, to] of rangesOf(connection, scan, rowids)) {
    const items = (readArrays([from, to])[0] ?? []).map((json): Item[] => JSON.parse(json.toString('latin1')));
    if (items.some((column) => column.includes(TOO_LARGE))) {
      yield* scanSingly(within(from, to));
      continue;
    }
    const parts = part ? (items.pop() as number[]) : [];
    const { numbers, places } = readNumbers(items, from, to);
    for (let row = 0; row < (items[0]?.length ?? 0); row++) {
      addRow(encoder, items, row, numbers[row], places);
      yield parts[row] ?? 0;
    }
  }
}

/** The first and last rowid of each range. */
function* rangesOf(
  connection: Connection,
  { info, columns }: Scan,
  [first, last]: [bigint, bigint],
): Generator<[bigint, bigint]> {
  const rowid = info.rowidName;
  const rowids = `SELECT ${rowid} FROM ${quoteName(info.name)} NOT INDEXED`;
  const rows = Math.ceil(VALUES_PER_RANGE / columns.length);
  const findNext = connection.query<[bigint]>(
    `${rowids} WHERE ${rowid} BETWEEN ? AND ? ORDER BY 1 LIMIT 1 OFFSET ${rows}`,
  );
  for (let from: bigint | undefined = first; from !== undefined; ) {
    const next: bigint | undefined = findNext([from, last])[0]?.[0];
    yield [from, next === undefined ? last : next - 1n];
    from = next;
  }
}

function itemSql(column: string): string {
  const ifSmall = (item: string): string => `iif(octet_length(${column}) > ${MAX_VALUE_BYTES}, ${TOO_LARGE}, ${item})`;
  const isExact = `+${column} COLLATE BINARY BETWEEN ${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER}`;
  return `CASE typeof(${column}) WHEN 'text' THEN ${ifSmall(column)} WHEN 'integer' THEN iif(${isExact}, ${column}, json_array())
    WHEN 'real' THEN json_array() WHEN 'blob' THEN ${ifSmall(`json_array(hex(${column}))`)} END`;
}

/** Returns a function that fetches what JSON left out of a range. `places` says where each column is in `numbers`. */
function numberReader(
  connection: Connection,
  names: string[],
  rows: string,
): (items: Item[][], from: bigint, to: bigint) => { numbers: Value[][]; places: number[] } {
  let prepared: { sql: string; run: (range: bigint[]) => Value[][] } | undefined;
  return (items, from, to) => {
    const wanted = names.filter((_, position) => items[position]?.some(isLeftOut));
    if (wanted.length === 0) return { numbers: [], places: [] };
    const sql = `SELECT ${wanted.map((name) => `iif(typeof(${name}) IN ('real', 'integer'), ${name}, NULL)`)} ${rows}`;
    if (prepared?.sql !== sql) prepared = { sql, run: connection.query(sql) };
    return { numbers: prepared.run([from, to]), places: names.map((name) => wanted.indexOf(name)) };
  };
}

function isLeftOut(item: Item): boolean {
  return Array.isArray(item) && item.length === 0;
}

/** `numbers` has what JSON left out of this row, and `places` says where for each column. */
function addRow(
  encoder: RowEncoder,
  items: Item[][],
  row: number,
  numbers: Value[] | undefined,
  places: number[],
): void {
  for (let position = 0; position < items.length; position++) {
    const item = items[position]?.[row];
    if (typeof item === 'string') encoder.addTextBytes(item);
    else if (typeof item === 'number') encoder.addInteger(item);
    else if (item === null) encoder.add(null);
    else if (item?.[0] !== undefined) encoder.add(Buffer.from(item[0], 'hex'));
    else encoder.add(numbers?.[places[position] ?? -1] ?? missing());
  }
}

function missing(): never {
  throw new Error('The table changed while it was being read.');
}
