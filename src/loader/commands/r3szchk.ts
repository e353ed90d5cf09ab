import { join } from 'node:path';
import { type ExtLine, extLine, printExt } from '../../formats/ext.js';
import { joinLines } from '../../formats/lines.js';
import { encodeName } from '../../formats/names.js';
import { parseStr, primaryKeyName, type StrTable, tablesOf } from '../../formats/str.js';
import { UserError } from '../../system/errors.js';
import { listIfPresent } from '../../system/files.js';
import { STEP_PREFIX } from '../common/sql.js';
import type { StoredSizes } from '../common/types.js';
import { readControlFile, writeControlFile } from '../control-files/files.js';
import type { Tool } from '../program/run.js';
import { openDatabase, withSource } from './open-database.js';

export const r3szchk: Tool = {
  name: 'distmon-r3szchk',
  area: 'SZ',
  usage: '  distmon-r3szchk -p STRDIR [-l LOG]',
  async run(args, log) {
    const folder = args.required('-p');
    const files = (await listIfPresent(folder)).filter((name) => name.endsWith('.STR'));
    if (files.length === 0) throw new UserError(`There is no STR file in ${folder}.`, 'run distmon-r3ldctl first');
    const packages = new Map<string, StrTable[]>();
    for (const file of files) {
      packages.set(file.slice(0, -'.STR'.length), tablesOf(await readControlFile(join(folder, file), parseStr)));
    }
    const withRows = [...packages.values()].flat().flatMap(({ name, hasData }) => (hasData ? name : []));
    const sizes = await withSource(await openDatabase(), (source) => source.readSizes(withRows));
    const totals = new Map<string, number>();
    for (const [name, tables] of packages) {
      if (tables.length === 0) continue;
      const lines = tables.flatMap((table) => sizeLines(table, sizes));
      const total = lines.reduce((sum, { bytes = 0 }) => sum + bytes, 0);
      await writeControlFile(`${name}.EXT`, printExt(lines));
      totals.set(name, total);
      log.info('SZ', `${name}: ${tables.length} table(s), ${total} bytes`);
    }
    await writeControlFile('DBSIZE.XML', printDatabaseSize(totals));
  },
};

function sizeLines({ name, hasData, indexes }: StrTable, { objects, keys }: StoredSizes): ExtLine[] {
  const lineOf = (object: string): ExtLine => {
    const bytes = hasData ? objects.get(object) : 0;
    if (bytes !== undefined) return extLine(object, bytes);
    throw new UserError(`The source has no table or index ${encodeName(object)}.`, 'run distmon-r3ldctl again');
  };
  const keyBytes = hasData ? keys.get(name) : undefined;
  const key = keyBytes === undefined ? [] : [extLine(primaryKeyName(name), keyBytes)];
  const stored = indexes.filter((index) => !index.name.startsWith(STEP_PREFIX));
  return [lineOf(name), ...key, ...stored.map((index) => lineOf(index.name))];
}

function printDatabaseSize(totals: Map<string, number>): string {
  const attribute = (name: string): string => encodeName(name).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  return joinLines([
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<dbsize bytes="${[...totals.values()].reduce((sum, bytes) => sum + bytes, 0)}">`,
    ...[...totals].map(([name, bytes]) => `  <package name="${attribute(name)}" bytes="${bytes}"/>`),
    '</dbsize>',
  ]);
}
