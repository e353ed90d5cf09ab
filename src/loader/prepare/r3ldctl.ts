import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { joinLines } from '../../formats/lines.js';
import { VIEW_PACKAGE } from '../../formats/str.js';
import { printTemplate, templateFileName } from '../../formats/template.js';
import { writeControlFile, writing } from '../control/files.js';
import { printTableBlocks, printViewBlock } from '../control/structure.js';
import { locateDatabase, withSource } from '../database/locate.js';
import type { Tool } from '../program/run.js';

export const r3ldctl: Tool = {
  name: 'distmon-r3ldctl',
  area: 'CTL',
  usage: '  distmon-r3ldctl -p DIR [-l LOG]',
  async run(args, log) {
    const folder = args.required('-p');
    const database = await locateDatabase();
    const { tables, lateObjects, notCopied } = await withSource(database, (source) => source.readCatalog());
    const template = printTemplate({ keyBeforeLoad: database.keyBeforeLoad, indexesBeforeLoad: false, sorted: false });
    const tableFile = join(folder, 'SAPAPPL0.STR');

    await writing(tableFile, () => mkdir(folder, { recursive: true }));
    if (tables.length > 0) await writeControlFile(tableFile, tables.map(printTableBlocks).join(''));
    else await rm(tableFile, { force: true });
    await writeControlFile(join(folder, `${VIEW_PACKAGE}.STR`), lateObjects.map(printViewBlock).join(''));
    await writeControlFile(join(folder, templateFileName(database.dbType)), template);
    await writeControlFile(join(folder, templateFileName(database.dbType, 'large')), template);
    await writeControlFile(join(folder, 'NOT_COPIED.txt'), joinLines(notCopied));

    log.info('CTL', `described ${tables.length} table(s) and ${lateObjects.length} object(s) of ${VIEW_PACKAGE}`);
    for (const sentence of notCopied) log.info('CTL', sentence);
  },
};
