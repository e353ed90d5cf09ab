import type { Bound, Quantiles, SplitColumn } from '../../common/conditions.js';
import { asSplitColumns, fitsOnALine, MAX_BOUND_BYTES } from '../../common/conditions.js';
import { primaryKeyOf, quoteName, quoteText } from '../../common/sql.js';
import type { Value } from '../../portable/rows.js';
import { decodeText } from '../../portable/text.js';
import type { Connection } from '../connection/connection.js';
import { textAsHex } from '../connection/sql.js';
import { type ColumnInfo, readTableInfo, type TableInfo } from '../schema/table-info.js';

/** How many rows past a quantile may stand in for it when its own value cannot be written on a line. */
const SUBSTITUTE_ROWS = 32;

export function listSplitColumns(info: TableInfo): SplitColumn[] {
  if (info.isVirtual) return [];
  const leading = new Set(info.indexes.map(({ columns }) => columns[0]));
  const indexed = new Set(info.indexes.flatMap(({ columns }) => columns));
  const groups = [
    primaryKeyOf(info),
    info.columns.filter(({ name }) => leading.has(name)),
    info.columns.filter(({ name }) => indexed.has(name)),
    info.columns,
  ];
  const notNullFirst = (one: ColumnInfo, other: ColumnInfo): number => Number(other.notNull) - Number(one.notNull);
  const ranked = new Set(groups.flatMap((group) => group.toSorted(notNullFirst)));
  return asSplitColumns([...ranked].filter(({ generated }) => generated === 'no'));
}

export function findQuantiles(
  connection: Connection,
  table: string,
  { name, quoted }: SplitColumn,
  parts: number,
): Quantiles {
  const info = readTableInfo(connection, table);
  if (info.keyIsRowid && primaryKeyOf(info)[0]?.name === name) return stepThroughKey(connection, table, name, parts);
  const counts = `SELECT count(*), count(${quoted}) FROM ${quoteName(table)}`;
  const [rows = 0n, filled = 0n] = connection.all<bigint[]>(counts)[0] ?? [];
  // The inner column's collation carries through, so the order here is that of the conditions.
  const candidates = connection.iterate<[value: Value, rowsUpTo: bigint, part: bigint]>(
    `SELECT ${textAsHex('v')}, upto, upto * ?1 / ?2 FROM (
       SELECT v, n, sum(n) OVER (ORDER BY v ROWS UNBOUNDED PRECEDING) AS upto
       FROM (SELECT ${quoted} AS v, count(*) AS n FROM ${quoteName(table)} WHERE ${quoted} IS NOT NULL GROUP BY 1)
     ) WHERE upto < ?2 AND upto * ?1 / ?2 > max(upto - n - ${SUBSTITUTE_ROWS}, 0) * ?1 / ?2
       AND octet_length(v) <= ${MAX_BOUND_BYTES} ORDER BY upto`,
    [BigInt(parts), filled],
  );
  const bounds: Bound[] = [];
  let lastPart = 0n;
  for (const [value, rowsUpTo, part] of candidates) {
    const literal = part > lastPart ? literalOf(connection, value) : undefined;
    if (literal === undefined) continue;
    bounds.push({ literal, rowsUpTo: Number(rowsUpTo) });
    lastPart = part;
  }
  return {
    bounds: bounds.length > 0 ? bounds : splitBelowLargest(connection, table, quoted),
    nulls: Number(rows - filled),
  };
}

/** Rowids are sorted and distinct as they lie, so their quantiles need only be counted off. */
function stepThroughKey(connection: Connection, table: string, column: string, parts: number): Quantiles {
  const [from, key] = [`FROM ${quoteName(table)} NOT INDEXED`, quoteName(column)];
  const rows = Number(connection.value(`SELECT count(*) ${from}`));
  const skip = connection.query<[bigint]>(`SELECT ${key} ${from} WHERE ${key} >= ? ORDER BY 1 LIMIT 1 OFFSET ?`);
  const bounds: Bound[] = [];
  let [value, position] = [-(2n ** 63n), 1];
  for (let part = 1; part < parts; part++) {
    const rowsUpTo = Math.ceil((part * rows) / parts);
    if (rowsUpTo >= rows || rowsUpTo === bounds.at(-1)?.rowsUpTo) continue;
    value = skip([value, BigInt(rowsUpTo - position)])[0]?.[0] ?? value;
    position = rowsUpTo;
    bounds.push({ literal: String(value), rowsUpTo });
  }
  return { bounds, nulls: 0 };
}

/** When the largest value fills all parts but the first, no quantile lies below it, yet smaller values may. */
function splitBelowLargest(connection: Connection, table: string, quoted: string): Bound[] {
  const from = `FROM ${quoteName(table)}`;
  const [[value = null, rowsUpTo] = []] = connection.all(
    `SELECT iif(octet_length(v) <= ${MAX_BOUND_BYTES}, ${textAsHex('v')}, NULL), n
     FROM (SELECT max(${quoted}) AS v, count(*) AS n ${from} WHERE ${quoted} < (SELECT max(${quoted}) ${from}))`,
  );
  const literal = literalOf(connection, value);
  return literal === undefined ? [] : [{ literal, rowsUpTo: Number(rowsUpTo) }];
}

function literalOf(connection: Connection, value: Value): string | undefined {
  if (value === null) return undefined;
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') {
    // SQLite does not read every decimal as the nearest double, and bounds that swapped places would overlap.
    const read = Number.isFinite(value) ? connection.value(`SELECT ${value}`) : undefined;
    const isExact = read === (typeof read === 'bigint' ? BigInt(value) : value);
    return isExact ? String(value) : undefined;
  }
  if (typeof value !== 'string') return `X'${value.toString('hex').toUpperCase()}'`;
  const text = decodeText(Buffer.from(value, 'hex'), connection.encoding());
  return text === undefined || !fitsOnALine(text) ? undefined : quoteText(text);
}
