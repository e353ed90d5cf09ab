import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { Listed } from '../config/input-files.js';
import { Problems } from '../config/problems.js';
import { findFile } from '../config/text-file.js';
import { templateFileName } from '../formats/template.js';
import { packageNamer } from '../planning/package-names.js';
import type { Phase } from '../planning/plan.js';
import { isNametab } from '../planning/split-packages.js';
import { UsageError } from '../system/errors.js';
import { replaceFile } from '../system/files.js';
import type { Preparation } from './context.js';
import type { PackageDirectory } from './lists.js';

/** Nothing tells whether the source is Unicode already, so every copy into Unicode may be a conversion. */
export function convertsCodePage({ settings, tools }: Preparation): boolean {
  return tools === 'sap' && /^410[23]$/.test(settings.options.dataCodepage ?? '4103');
}

/** The packages that use the _LRG template in each phase. Makes sure that commDir has it. */
export async function chooseLargeTemplate(
  preparation: Preparation,
  directory: PackageDirectory,
): Promise<Record<Phase, Set<string>>> {
  const { settings, inputs, dbType, log } = preparation;
  const { unsortedExport = 'file', parallel_index_import: parallelIndex = 'file' } = settings.options;
  const unsorted = chosenPackages(unsortedExport, inputs.unsorted, directory).filter((name) => {
    const reason = whySorted(preparation, name, directory);
    if (reason && unsortedExport === 'file')
      log.warning(`${name} is listed in unsorted_export.txt and stays sorted: ${reason}.`);
    return !reason;
  });
  const parallel = chosenPackages(parallelIndex, inputs.parallelIndex, directory);
  if (parallel.length > 0 && dbType !== 'ORA')
    log.warning('parallel_index_import is known to have an effect only on Oracle.');
  if (unsorted.length + parallel.length > 0) await provideLargeTemplate(preparation);
  return { export: new Set(unsorted), import: new Set(parallel) };
}

function chosenPackages(
  choice: 'all' | 'none' | 'file' | 'separate',
  listed: Listed[] | undefined,
  directory: PackageDirectory,
): string[] {
  if (choice === 'none') return [];
  if (choice === 'file') return directory.resolve(listed ?? [], new Problems()).map(({ structure }) => structure);
  const isSeparate = (name: string): boolean => {
    const [table, second] = directory.tables.get(name) ?? [];
    return table !== undefined && !second && name.startsWith(packageNamer([])(table.name));
  };
  return [...directory.tables.keys()].filter((name) => choice === 'all' || isSeparate(name));
}

function whySorted(preparation: Preparation, name: string, directory: PackageDirectory): string | undefined {
  if (preparation.tools === 'builtin') return undefined;
  const tables = directory.tables.get(name) ?? [];
  if (preparation.dbType === 'ADA') return 'MaxDB needs sorted data';
  if (/^SAPSDIC(_\d+)?$/.test(name) || tables.some((table) => table.type === 'N' || isNametab(table.name)))
    return 'it holds the nametab';
  const hasCluster = /^SAPCLUST(_\d+)?$/.test(name) || tables.some(({ type }) => type === 'C');
  return hasCluster && convertsCodePage(preparation)
    ? 'a code page conversion needs table clusters in order'
    : undefined;
}

/** R3ldctl writes it for some databases. For the others, people make one and put it in the working directory. */
async function provideLargeTemplate({ settings, commDir, dbType }: Preparation): Promise<void> {
  const name = templateFileName(dbType, 'large');
  const handMade = await findFile(settings.workDir, name);
  if (handMade) return replaceFile(commDir.path('R3ldctl', name), await readFile(handMade));
  if (existsSync(commDir.path('R3ldctl', name))) return;
  throw new UsageError(
    `unsortedExport and parallel_index_import need ${name}, and R3ldctl has not written one.`,
    `copy ${templateFileName(dbType)} to ${settings.workDir} under that name, and remove ORDER_BY_PKEY from it.`,
  );
}
