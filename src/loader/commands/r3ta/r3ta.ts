import { decodeName, encodeName } from '../../../formats/names.js';
import { parseSplitRequest } from '../../../formats/split-request.js';
import { parseStr, tablesOf } from '../../../formats/str.js';
import { printWhr } from '../../../formats/whr.js';
import { UserError } from '../../../system/errors.js';
import { readControlFile, writeControlFile } from '../../control-files/files.js';
import { definedBy } from '../../control-files/structure.js';
import type { Tool } from '../../program/run.js';
import { openDatabase, readerFor, withSource } from '../open-database.js';
import { chooseSplit, conditionsOf } from './choose-split.js';
import { narrowByHint } from './hints.js';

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
    const split = await withSource(await openDatabase(), async (source) => {
      const reader = await readerFor(source, defined);
      const columns = await narrowByHint(table, await reader.listSplitColumns(defined), log);
      const rows = await source.countRows(defined);
      const parts = Math.min(rows, request.by === 'parts' ? request.count : Math.ceil(rows / request.count));
      return parts < 2 ? undefined : chooseSplit(reader, { table: defined, columns, rows, parts });
    });
    const conditions = split ? conditionsOf(split) : [];
    await writeControlFile(output, printWhr(conditions.map((condition) => ({ table, condition }))));
    const outcome = split
      ? `is cut on ${encodeName(split.column.name)} into ${conditions.length} parts of at most ${split.largestPart} rows`
      : 'stays whole: there is nothing to cut it at';
    log.info('TA', `${encodeName(table)} ${outcome}`);
  },
};
