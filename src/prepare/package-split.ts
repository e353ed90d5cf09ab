import { rm } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { isDataOnly } from '../config/choices.js';
import type { Listed } from '../config/input-files.js';
import { DEFAULT_JOBS } from '../config/options.js';
import { Problems } from '../config/problems.js';
import { parseExt } from '../formats/ext.js';
import { encodeName } from '../formats/names.js';
import { printProperties } from '../formats/properties.js';
import { parseStr, tablesOf } from '../formats/str.js';
import { type AutomaticSplit, BYTES_PER_TABLE, chooseSplit, jobsAtOnce, MEGABYTE } from '../planning/auto-split.js';
import { sum } from '../planning/collections.js';
import {
  isNametab,
  type PackageFiles,
  type SplitRules,
  STRUCTURE_PACKAGE,
  splitPackages,
} from '../planning/split-packages.js';
import { UsageError } from '../system/errors.js';
import { replaceFile } from '../system/files.js';
import { appendLine } from '../system/log.js';
import type { Preparation } from './context.js';
import { copyInto, LOGICAL_FILE, pathsIn, skipSource, writeList } from './folders.js';
import { knownTables, PackageDirectory } from './lists.js';
import { readPackages, writePackages } from './package-files.js';
import { readGivenConditions, stageR3ta } from './table-split.js';

/** Fills `commDir/PkgSplit`, checks the lists against it, and returns the packages whose table is to be split. */
export async function runPackageSplit(preparation: Preparation): Promise<string[]> {
  const { settings, commDir, inputs, chosenSplits, log } = preparation;
  const given = skipSource(settings, commDir, 'PkgSplit');
  const sources = given ? await readPackages(given, given) : await stageSources(preparation);
  if (given && sources.length === 0) throw new UsageError(`${given} has no STR file.`, 'check skipPkgSplit.');
  const tables = sources.flatMap(({ str }) => tablesOf(parseStr(str)).map(({ name }) => name));

  const problems = new Problems();
  reportDoubles(tables, problems);
  const conditions = await readGivenConditions(preparation, problems);
  const toSplit = knownTables<Listed>(inputs.splits ?? conditions ?? [], tables, problems).map(({ name }) => name);
  // Sites keep one such list for many systems, and a table that is not there needs no package.
  const absent = new Problems();
  const separate = given ? [] : knownTables(inputs.separate, tables, absent).map(({ name }) => name);
  for (const line of absent.errors) log.warning(`${line} The line is passed over.`);
  const bytes = given ? new Map<string, number>() : bytesOf(sources, new Set(tables));
  const automatic = automaticSplit(preparation, bytes);
  if (!given && tables.length > 0 && bytes.size === 0) reportMissingSizes(preparation, problems);
  const limits = given ? { gatherNametab: false } : limitsOf(preparation, automatic?.limit);
  for (const [table, parts] of conditions || isDataOnly(preparation.pairing) ? [] : (automatic?.parts ?? [])) {
    if (!toSplit.includes(table) && !isNametab(table)) chosenSplits.set(table, parts);
  }
  const alone = new Set([...toSplit, ...chosenSplits.keys(), ...separate]);
  const { packages, separated } = splitPackages(sources, { ...limits, separate: alone });
  for (const table of toSplit.filter((name) => !separated.has(name))) {
    problems.add(
      'table_splitter_tables.txt',
      `${table} cannot be split: it must stay in its package, as nametab tables must.`,
    );
  }
  const splitTables = new Map([...toSplit, ...chosenSplits.keys()].map((table) => [separated.get(table) ?? '', table]));
  const directory = new PackageDirectory(packages, new Set(splitTables.keys()));
  for (const list of [inputs.distribution, inputs.order, inputs.unsorted ?? [], inputs.parallelIndex ?? []]) {
    directory.resolve(list, problems);
  }
  await stageR3ta(preparation, splitTables, conditions, problems);
  problems.throwIfAny();

  await storePackages(preparation, packages, sources);
  for (const folder of [commDir.path('R3ldctl'), ...(given ? [given] : [])])
    await copyInto(commDir.path('PkgSplit'), await pathsIn(folder, LOGICAL_FILE));
  await describeSplit(preparation, limits, packages, separated);
  return [...splitTables.keys()];
}

async function stageSources({ commDir }: Preparation): Promise<PackageFiles[]> {
  await copyInto(commDir.path('STR4Split'), await pathsIn(commDir.path('R3ldctl'), /\.STR$/));
  await copyInto(commDir.path('EXT4Split'), await pathsIn(commDir.path('R3szchk'), /\.EXT$/));
  return readPackages(commDir.path('STR4Split'), commDir.path('EXT4Split'));
}

/** Left-over STR files of another split beside the right ones would load a table twice. */
function reportDoubles(tables: string[], problems: Problems): void {
  const seen = new Set<string>();
  for (const table of tables) {
    if (seen.has(table))
      problems.add(undefined, `Table ${table} stands in two STR files. Remove the one that is out of date.`);
    seen.add(table);
  }
}

function bytesOf(sources: PackageFiles[], tables: Set<string>): Map<string, number> {
  const lines = sources.flatMap(({ name, ext }) => (name === STRUCTURE_PACKAGE ? [] : parseExt(ext ?? '')));
  return new Map(lines.flatMap(({ name = '', bytes = 0 }) => (tables.has(name) ? [[name, bytes] as const] : [])));
}

function automaticSplit(
  { settings, hosts, source, pairing }: Preparation,
  bytes: Map<string, number>,
): AutomaticSplit | undefined {
  if (!settings.options.autoSplit || bytes.size === 0) return undefined;
  const jobs = hosts.map((host) => settings.hosts.get(host)?.exportJobNum ?? DEFAULT_JOBS);
  const slots = sum(jobs, (each) => each);
  const { spreadSplitTables, local } = settings.options;
  return chooseSplit(
    bytes,
    slots,
    spreadSplitTables ? slots : Math.max(...jobs),
    local ? jobsAtOnce(availableParallelism(), source?.label) : undefined,
    pairing?.sourceType === 'PG' && pairing.targetType === 'PG',
  );
}

function reportMissingSizes({ inputs }: Preparation, problems: Problems): void {
  const { top, tableLimit, packageLimit } = inputs.splitter ?? {};
  if ((top ?? tableLimit ?? packageLimit) === undefined) return;
  problems.add(
    'package_splitter_cmd.properties',
    'its limits need the EXT files, and there are none. Let R3szchk run.',
  );
}

function limitsOf(
  { settings, inputs, tools, log }: Preparation,
  automatic: number | undefined,
): Omit<SplitRules, 'separate'> {
  const { top, tableLimit, packageLimit } = inputs.splitter ?? {};
  if (!inputs.splitter && inputs.separate.length === 0 && !settings.options.autoSplit) {
    log.warning(
      'Packages are not split. Set autoSplit=true, or write package_splitter_cmd.properties or package_splitter_tables.txt.',
    );
  }
  return {
    top,
    tableLimit:
      tableLimit === undefined ? automatic && Math.max(automatic - BYTES_PER_TABLE, 0) : tableLimit * MEGABYTE,
    packageLimit: packageLimit === undefined ? automatic : packageLimit * MEGABYTE,
    bytesPerTable: packageLimit === undefined ? BYTES_PER_TABLE : 0,
    gatherNametab: tools === 'sap',
  };
}

async function storePackages(
  { commDir }: Preparation,
  packages: PackageFiles[],
  sources: PackageFiles[],
): Promise<void> {
  await writePackages(commDir.path('PkgSplit'), packages, true);
  // With skipPkgSplit the sources may lie in the same folder, and one that has lost its only table must go.
  const kept = new Set(packages.map(({ name }) => name));
  for (const { name } of sources.filter((source) => !kept.has(source.name))) {
    for (const ending of ['STR', 'EXT']) await rm(commDir.path('PkgSplit', `${name}.${ending}`), { force: true });
  }
}

async function describeSplit(
  { settings, commDir, log }: Preparation,
  limits: Omit<SplitRules, 'separate'>,
  packages: PackageFiles[],
  separated: Map<string, string>,
): Promise<void> {
  const inMegabytes = (bytes: number | undefined): string | undefined =>
    bytes === undefined ? undefined : String(bytes / MEGABYTE);
  const properties = printProperties([
    ['strDirs', commDir.path('STR4Split')],
    ['extDirs', commDir.path('EXT4Split')],
    ['outputDir', commDir.path('PkgSplit')],
    ['top', limits.top],
    ['tableLimit', inMegabytes(limits.tableLimit)],
    ['packageLimit', inMegabytes(limits.packageLimit)],
  ]);
  await replaceFile(join(commDir.root, 'str_splitter_properties.txt'), properties);
  await writeList(join(commDir.root, 'separately_packaged_tables.txt'), [...separated.keys()].map(encodeName));
  const summary = `${packages.length} packages, of which ${separated.size} hold one table each.`;
  const details = [...separated].map(([table, name]) => `Table ${encodeName(table)} is package ${name}.`);
  appendLine(
    join(settings.workDir, 'str_splitter.log'),
    [new Date().toISOString(), properties.trimEnd(), ...details, summary].join('\n'),
  );
  appendLine(join(settings.workDir, 'PackageSplitter.console.log'), summary);
  log.info(`Package split: ${summary}`);
}
