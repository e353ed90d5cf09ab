import type { Quantiles, SplitColumn } from '../../common/conditions.js';
import type { DefinedObject } from '../../common/types.js';
import type { RowReader } from '../../interface.js';

interface Split {
  column: SplitColumn;
  literals: string[];
  /** In rows. */
  largestPart: number;
}

interface SplitRequest {
  table: DefinedObject;
  /** In order of preference. */
  columns: SplitColumn[];
  rows: number;
  parts: number;
}

/** By how much a part may exceed its fair share and still count as of like size. */
const TOLERANCE = 1.25;

/** The first column that gives parts of like size, or else the one whose largest part is smallest. */
export async function chooseSplit(
  reader: RowReader,
  { table, columns, rows, parts }: SplitRequest,
): Promise<Split | undefined> {
  let best: Split | undefined;
  for (const column of columns) {
    const quantiles = await reader.findQuantiles(table, column, parts);
    if (quantiles.bounds.length === 0) continue;
    const literals = quantiles.bounds.map(({ literal }) => literal);
    const split = { column, literals, largestPart: largestPartOf(quantiles, rows) };
    if (split.largestPart <= TOLERANCE * Math.ceil(rows / parts)) return split;
    if (!best || split.largestPart < best.largestPart) best = split;
  }
  return best;
}

/** Open at both ends and with a part for NULL, the conditions also cover rows that come after the preparation. */
export function conditionsOf({ column: { quoted, nullable }, literals }: Split): string[] {
  const ranges = [...literals, undefined].map((upper, index) => {
    const lower = literals[index - 1];
    const sides = [lower && `(${quoted} > ${lower})`, upper && `(${quoted} <= ${upper})`];
    return `WHERE ${sides.filter(Boolean).join(' AND ')}`;
  });
  return nullable ? [...ranges, `WHERE (${quoted} IS NULL)`] : ranges;
}

function largestPartOf({ bounds, nulls }: Quantiles, rows: number): number {
  const ends = [...bounds.map(({ rowsUpTo }) => rowsUpTo), rows - nulls, rows];
  return ends.reduce((largest, end, index) => Math.max(largest, end - (ends[index - 1] ?? 0)), 0);
}
