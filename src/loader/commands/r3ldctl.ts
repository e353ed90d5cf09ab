import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Inspection } from '../../formats/dbtool.js';
import { joinLines } from '../../formats/lines.js';
import { VIEW_PACKAGE } from '../../formats/str.js';
import { printTemplate, templateFileName } from '../../formats/template.js';
import { refuseProblems } from '../common/problems.js';
import type { Catalog, CatalogOptions, Omission } from '../common/types.js';
import { readControlFile, writeControlFile, writing } from '../control-files/files.js';
import { printTableBlocks, printViewBlock } from '../control-files/structure.js';
import type { PortableReader } from '../interface.js';
import type { TargetDialect } from '../portable/schema.js';
import type { Tool } from '../program/run.js';
import { DATABASE_KINDS } from '../registry.js';
import { BUILTIN_TYPES } from '../url.js';
import { chooseTypesOf, type Survey } from './choose-types.js';
import { readCatalogForExisting } from './existing-tables.js';
import { CHOICES_USAGE, catalogOptionsIn, openDatabase, peerIn, withSource } from './open-database.js';

export const r3ldctl: Tool = {
  name: 'distmon-r3ldctl',
  area: 'CTL',
  usage: `  distmon-r3ldctl -p DIR [-t ${BUILTIN_TYPES.join('|')}] [CHOICES] [-inspection FILE] [-l LOG]\n${CHOICES_USAGE}`,
  async run(args, log) {
    const folder = args.required('-p');
    const peer = peerIn(args, '-t');
    const options = catalogOptionsIn(args);
    const inspected = args.optional('-inspection');
    if (options.dataOnly && !peer) throw args.wrongCall('--data-only needs -t.');
    const {
      earlyObjects,
      tables,
      lateObjects,
      notCopied,
      notices = [],
    } = await withSource(await openDatabase(), async (source): Promise<Catalog> => {
      if (!peer) return source.readCatalog(options);
      const survey = inspected && (await readControlFile<Inspection>(inspected, JSON.parse)).survey;
      const [reader, target] = [await source.portableReader(), await peer.loadDialect()];
      if (options.dataOnly) return readCatalogForExisting(reader, { options, target, survey: survey || {} });
      return readPortableCatalog(reader, target, options, survey || {});
    });
    const write = (name: string, text: string): Promise<void> => writeControlFile(join(folder, name), text);
    const writeUnlessEmpty = (name: string, text: string): Promise<void> =>
      text === '' ? rm(join(folder, name), { force: true }) : write(name, text);

    await writing(join(folder, 'SAPAPPL0.STR'), () => mkdir(folder, { recursive: true }));
    await writeUnlessEmpty('SAPSCHEMA.STR', earlyObjects.map(printViewBlock).join(''));
    await writeUnlessEmpty('SAPAPPL0.STR', tables.map(printTableBlocks).join(''));
    await write(`${VIEW_PACKAGE}.STR`, lateObjects.map(printViewBlock).join(''));
    for (const { type, keyBeforeLoad } of DATABASE_KINDS) {
      const template = printTemplate({ keyBeforeLoad, indexesBeforeLoad: false, sorted: false });
      await write(templateFileName(type), template);
      await write(templateFileName(type, 'large'), template);
    }
    await write('NOT_COPIED.txt', joinLines(notCopied.map(({ sentence }) => oneLine(sentence))));
    await writeUnlessEmpty('NOT_COPIED.sql', notCopied.map(printOmittedSql).join(''));
    const prominent = notCopied.filter(({ isProminent }) => isProminent);
    await writeUnlessEmpty('WARNINGS.txt', joinLines(prominent.map(({ sentence }) => oneLine(sentence))));
    await writeUnlessEmpty('TYPES.txt', joinLines(notices.map(oneLine)));

    log.info('CTL', `described ${tables.length} table(s) and ${lateObjects.length} object(s) of ${VIEW_PACKAGE}`);
    for (const { sentence } of notCopied) log.info('CTL', sentence);
  },
};

async function readPortableCatalog(
  reader: PortableReader,
  target: TargetDialect,
  options: CatalogOptions,
  { trials = {} }: Survey,
): Promise<Catalog> {
  const { columnsOf, notices, problems } = await chooseTypesOf(reader, { options, target, trials });
  const schema = await reader.readSchema(options, columnsOf);
  refuseProblems([...schema.problems, ...problems]);
  return { ...target.catalogOf(schema), notices };
}

function printOmittedSql({ sentence, sql }: Omission): string {
  return sql === undefined ? '' : `-- ${oneLine(sentence)}\n${sql.trim().replace(/;$/, '')};\n\n`;
}

function oneLine(sentence: string): string {
  return sentence.replace(/[\r\n]/g, ' ');
}
