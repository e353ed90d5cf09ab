import { FormatError } from './format-error.js';
import { keyedLine, trimBlanks, words } from './lines.js';
import { decodeName, encodeName } from './names.js';

/** The rows of one part of a split table. */
export interface WhereEntry {
  table: string;
  /** One line that begins with `WHERE`. */
  condition: string;
}

/** Reads R3ta's list of conditions, or one part's file. A condition that runs over several lines is joined. */
export function parseWhr(text: string): WhereEntry[] {
  const entries: WhereEntry[] = [];
  let table: string | undefined;
  let open: WhereEntry | undefined;
  for (const [index, line] of text.split('\n').map(trimBlanks).entries()) {
    const keyed = keyedLine(line);
    if (line === '' || line.startsWith('#')) continue;
    if (keyed?.key === 'tab') {
      table = decodeName(words(keyed.value)[0] ?? '');
      open = undefined;
    } else if (table !== undefined && /^WHERE\b/i.test(line)) {
      open = { table, condition: line };
      entries.push(open);
    } else if (open) {
      open.condition += ` ${line}`;
    } else {
      throw new FormatError(`line ${index + 1} is neither "tab: TABLE" nor a WHERE condition below one`);
    }
  }
  return entries;
}

export function printWhr(entries: readonly WhereEntry[]): string {
  return entries.map(({ table, condition }) => `tab: ${encodeName(table)}\n${condition}\n`).join('');
}
