import { trimBlanks, words } from '../../../formats/lines.js';
import { decodeName, encodeName } from '../../../formats/names.js';
import { UserError } from '../../../system/errors.js';
import { readIfPresent } from '../../../system/files.js';
import type { SplitColumn } from '../../common/conditions.js';
import type { Log } from '../../program/log.js';

const HINTS_FILE = 'R3ta_hints.txt';

/** A table is cut on one column, so a hint with several leaves the choice among them. */
export async function narrowByHint(table: string, columns: SplitColumn[], log: Log): Promise<SplitColumn[]> {
  const hint = findHint(table, (await readIfPresent(HINTS_FILE)) ?? '');
  if (hint === undefined || columns.length === 0) return columns;
  const find = (typed: string): SplitColumn | undefined =>
    columns.find(({ name }) => name === typed || encodeName(name) === typed) ??
    columns.find(({ name }) => name.toUpperCase() === decodeName(typed).toUpperCase());
  const named = find(hint)
    ? [hint]
    : words(hint).flatMap((word) => (find(word) ? word : word.split(',').filter(Boolean)));
  const unusable = named.filter((typed) => !find(typed));
  const cause = `${HINTS_FILE} names the column${unusable.length > 1 ? 's' : ''} ${unusable.join(', ')}, on which ${encodeName(table)} cannot be cut.`;
  const usable = [...new Set(named.flatMap((typed) => find(typed) ?? []))];
  if (usable.length > 0) {
    if (unusable.length > 0) log.info('TA', cause);
    return usable;
  }
  throw new UserError(cause, `name one of ${columns.map(({ name }) => encodeName(name)).join(', ')}`);
}

function findHint(table: string, text: string): string | undefined {
  for (const line of text.replace(/^\uFEFF/, '').split('\n')) {
    const [, name, column] = /^([^ \t]+)[ \t]+(.+)$/.exec(trimBlanks(line)) ?? [];
    if (name !== undefined && (name === table || decodeName(name) === table)) return column;
  }
  return undefined;
}
