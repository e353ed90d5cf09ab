import { showName } from './sql.js';
import type { Omission, TableChoice } from './types.js';

/** What the choice of tables does to one of them. */
export type Copied = 'whole' | 'without rows' | 'not';

export const EVERY_TABLE: TableChoice = { include: [], exclude: [], excludeData: [] };

/** The sentence is printed and stored in many places, and a choice may leave out thousands of tables. */
const MAX_NAMES = 50;

/** Names what the operator has chosen to leave out. */
export function listLeftOut(leftOut: string[], withoutRows: string[]): Omission[] {
  const are = leftOut.length === 1 ? 'is' : 'are';
  return [
    ...naming(leftOut, (names) => `${names} ${are} left out by --include or --exclude.`),
    ...naming(withoutRows, (names) => `The rows of ${names} are left out by --exclude-data.`),
  ];
}

/** The sentence for a foreign key that the target could not keep. Undefined if it can. */
export function lostForeignKey(child: string, parent: string, copied: (table: string) => Copied): string | undefined {
  const lost = `The foreign key of ${showName(child)} to ${showName(parent)} is not copied`;
  if (copied(parent) === 'not') return `${lost}, as that table is left out.`;
  const lacksRows = copied(parent) === 'without rows' && copied(child) === 'whole';
  return lacksRows ? `${lost}, as the rows of that table are left out.` : undefined;
}

function naming(names: string[], sentenceWith: (names: string) => string): Omission[] {
  if (names.length === 0) return [];
  const shown = names.map(showName);
  if (names.length <= MAX_NAMES) return [{ sentence: sentenceWith(shown.join(', ')) }];
  const first = `${shown.slice(0, MAX_NAMES).join(', ')} and ${names.length - MAX_NAMES} more (see NOT_COPIED.sql)`;
  return [{ sentence: sentenceWith(first), sql: shown.map((name) => `-- ${name}`).join('\n') }];
}
