import { UserError } from '../../system/errors.js';
import { quoteName, unquote } from './sql.js';
import type { Column } from './types.js';

export interface SplitColumn {
  name: string;
  /** The name as it stands in a condition. */
  quoted: string;
  nullable: boolean;
}

/** An upper bound of a part. */
export interface Bound {
  /** SQL that fits on one line. */
  literal: string;
  /** How many rows have a value up to and including this one. */
  rowsUpTo: number;
}

export interface Quantiles {
  /** Ascending, and all below the column's largest value. */
  bounds: Bound[];
  nulls: number;
}

interface Comparison {
  column: string;
  operator: string;
  /** The literal as written, and its content. Both are absent for IS NULL. */
  literal?: string;
  value?: string;
}

export const MAX_BOUND_BYTES = 400;

const COMPARISON =
  /^(?:WHERE|AND)[\s(]*((?:"[^"]*")+|\w+)\s*(?:IS\s+NULL|([<>]=?)\s*((?:'[^']*')+|[-+]?\.?\d[\d.]*(?:e[-+]?\d+)?))[\s)]*/i;

/** Reads a part's `WHERE ...` line, so that each database can compare in the same way. */
export function parseCondition(condition: string): Comparison[] {
  const comparisons: Comparison[] = [];
  for (let rest = condition; rest !== ''; ) {
    const [whole, name = '', operator = 'IS NULL', literal] = COMPARISON.exec(rest) ?? [];
    if (whole === undefined) {
      throw new UserError(`This is not a range of a column: ${condition}`, 'write it as distmon-r3ta does');
    }
    const column = name.startsWith('"') ? unquote(name) : name;
    comparisons.push({ column, operator, literal, value: literal?.startsWith("'") ? unquote(literal) : literal });
    rest = rest.slice(whole.length);
  }
  return comparisons;
}

export function fitsOnALine(text: string): boolean {
  return !/[\p{Cc}\p{Zl}\p{Zp}\uFFFD]/u.test(text);
}

/** Those of the columns that a condition can name. */
export function asSplitColumns(columns: Column[]): SplitColumn[] {
  return columns
    .filter(({ name }) => fitsOnALine(name) && !/^rowid$/i.test(name))
    .map(({ name, notNull }) => ({ name, quoted: quoteName(name), nullable: !notNull }));
}
