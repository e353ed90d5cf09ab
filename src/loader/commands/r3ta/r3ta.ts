import { trimBlanks, words } from '../../../formats/lines.js';
import { decodeName, encodeName } from '../../../formats/names.js';
import { parseSplitRequest } from '../../../formats/split-request.js';
import { parseStr, tablesOf } from '../../../formats/str.js';
import { printWhr } from '../../../formats/whr.js';
import { UserError } from '../../../system/errors.js';
import { readIfPresent } from '../../../system/files.js';
import type { SplitColumn } from '../../common/types.js';
import { readControlFile, writeControlFile } from '../../control-files/files.js';
import { definedBy } from '../../control-files/structure.js';
import type { Tool } from '../../program/run.js';
import { locateDatabase, withSource } from '../open-database.js';
import { chooseCut, conditionsOf } from './choose-split.js';

const HINTS_FILE = 'R3ta_hints.txt';

export const r3ta: Tool = {
  name: 'distmon-r3ta',
  area: 'TA',
  usage: '  distmon-r3ta -f STR -o OUT.WHR -table NAME%PARTS|NAME:ROWS [-l LOG]',
  async run(args, log) {
    const [strFile, output] = [args.required('-f'), args.required('-o')];
    const request = parseSplitRequest(args.required('-table'));
    if (!request) throw args.wrongCall(`"${args.required('-table')}" is neither NAME%PARTS nor NAME:ROWS.`);
    const table = decodeName(request.table);
    const found = tablesOf(await readControlFile(strFile, parseStr)).find(({ name }) => name === table);
    if (!found) {
      throw new UserError(`${strFile} has no table ${request.table}.`, 'check the spelling, upper and lower case too');
    }
    const defined = definedBy(found.block);
    const cut = await withSource(await locateDatabase(), async (source) => {
      const columns = await narrowByHint(table, await source.listSplitColumns(defined), (message) =>
        log.info('TA', message),
      );
      const rows = await source.countRows(defined);
      const parts = Math.min(rows, request.by === 'parts' ? request.count : Math.ceil(rows / request.count));
      return parts < 2 ? undefined : chooseCut(source, { table: defined, columns, rows, parts });
    });
    const conditions = cut ? conditionsOf(cut) : [];
    await writeControlFile(output, printWhr(conditions.map((condition) => ({ table, condition }))));
    const outcome = cut
      ? `is cut on ${encodeName(cut.column.name)} into ${conditions.length} parts of at most ${cut.largestPart} rows`
      : 'stays whole: there is nothing to cut it at';
    log.info('TA', `${encodeName(table)} ${outcome}`);
  },
};

/** A table is cut on one column, so a hint with several leaves the choice among them. */
async function narrowByHint(
  table: string,
  columns: SplitColumn[],
  note: (message: string) => void,
): Promise<SplitColumn[]> {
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
    if (unusable.length > 0) note(cause);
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
