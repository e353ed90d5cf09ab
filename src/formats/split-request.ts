import { parseNumber } from './numbers.js';
import { unquote } from './quotes.js';

/** How to cut a table: into a number of parts (`TABLE%4`), or into parts of so many rows (`TABLE:500000`). */
export interface SplitRequest {
  table: string;
  by: 'parts' | 'rows';
  count: number;
}

/** The last `%` or `:` decides, so a table's name may hold either. */
export function parseSplitRequest(text: string): SplitRequest | undefined {
  const at = Math.max(text.lastIndexOf('%'), text.lastIndexOf(':'));
  const count = parseNumber(unquote(text.slice(at + 1).trim())) ?? 0;
  const table = text.slice(0, Math.max(at, 0)).trim();
  if (table === '' || !Number.isSafeInteger(count) || count < 1) return undefined;
  return { table, by: text[at] === '%' ? 'parts' : 'rows', count };
}

export function printSplitRequest({ table, by, count }: SplitRequest): string {
  return `${table}${by === 'parts' ? '%' : ':'}${count}`;
}
