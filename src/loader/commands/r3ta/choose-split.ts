import type { Quantiles, SplitColumn } from '../../common/conditions.js';
import type { DefinedObject } from '../../common/types.js';
import type { RowReader } from '../../interface.js';

interface Cut {
  column: SplitColumn;
  literals: string[];
  /** In rows. */
  largestPart: number;
}

interface CutRequest {
  table: DefinedObject;
  /** In order of preference. */
  columns: SplitColumn[];
  rows: number;
  parts: number;
}

/** By how much a part may exceed its fair share and still count as of like size. */
const TOLERANCE = 1.25;

/** The first column that gives parts of like size, or else the one whose largest part is smallest. */
export async function chooseCut(
  reader: RowReader,
  { table, columns, rows, parts }: CutRequest,
): Promise<Cut | undefined> {
  let best: Cut | undefined;
  for (const column of columns) {
    const quantiles = await reader.findQuantiles(table, column, parts);
    if (quantiles.bounds.length === 0) continue;
    const literals = quantiles.bounds.map(({ literal }) => literal);
    const cut = { column, literals, largestPart: largestPartOf(quantiles, rows) };
    if (cut.largestPart <= TOLERANCE * Math.ceil(rows / parts)) return cut;
    if (!best || cut.largestPart < best.largestPart) best = cut;
  }
  return best;
}

/** Open at both ends and with a part for NULL, the conditions also cover rows that come after the preparation. */
export function conditionsOf({ column: { quoted, nullable }, literals }: Cut): string[] {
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
