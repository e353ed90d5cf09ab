import { basename, join, resolve } from 'node:path';
import { encodeName } from '../formats/names.js';
import { whyAmbiguous } from '../formats/numbers.js';
import { contentLines } from '../formats/properties.js';
import { columnsOf, unquote } from '../formats/quotes.js';
import { parseSplitRequest, type SplitRequest } from '../formats/split-request.js';
import { parsePackageTimes } from '../formats/time-report.js';
import { didYouMean } from '../planning/lookup.js';
import { PHASES, type Phase } from '../planning/plan.js';
import type { SizeSource } from '../planning/sizes.js';
import { listIfPresent } from '../system/files.js';
import { megabytes, type OptionTable, type OptionValues, path, text, whole } from './option-types.js';
import { OPTIONS } from './options.js';
import { givenIn } from './options-file.js';
import type { Problems } from './problems.js';
import { findOption, resolveOptions } from './resolve-options.js';
import type { Settings } from './settings.js';
import { parseSizeList } from './size-list.js';
import { findFile, readTextFile } from './text-file.js';

/** The files of the working directory that steer the preparation, with what the reference says about them. */
export const INPUT_FILES = {
  'package_splitter_cmd.properties': 'Options of the package splitter. It needs the EXT files.',
  'package_splitter_tables.txt': 'One table a line. Each gets a package of its own.',
  'table_splitter_tables.txt':
    '`TABLE%parts` or `TABLE:rows per part`, one a line. Each also gets a package of its own.',
  'R3ta_hints.txt':
    '`TABLE COLUMN`, one a line: the column to split the table on. Several columns are passed on to R3ta.',
  'distribution.txt': '`package=host`, one a line. A split table is named as a whole.',
  'OrderBy.txt': 'One package a line, to go before all others. A split table stands for its parts.',
  'unsorted_export.txt': 'One package or split table a line, for `unsortedExport`.',
  'parallel_index.txt': 'One package or split table a line, for `parallel_index_import`.',
  'pkgsize.txt':
    'A package and a number, separated by `=`, blanks, `;` or `,`. Each preparation writes one to `commDir/info`.',
  'DB02Packages.info': 'The same form. It counts only for packages of which nothing else tells the size.',
} as const;

const setByDistmon = text('DIR', 'Accepted and not used: the folders are those of commDir.');

export const SPLITTER_OPTIONS = {
  top: whole(0, 1_000_000, 'Each of this many largest tables gets a package of its own.'),
  tableLimit: megabytes('So does each table of more than this many MB.'),
  packageLimit: megabytes('What is left of a package is cut into pieces of at most this many MB.'),
  tableFile: path('FILE', 'A further list like `package_splitter_tables.txt`.'),
  strDirs: setByDistmon,
  extDirs: setByDistmon,
  outputDir: setByDistmon,
  trace: { ...OPTIONS.trace, about: "Accepted and not used: distmon's own `trace` holds.", byDefault: undefined },
} satisfies OptionTable;

/** A name as it stands in a list. */
export interface Listed {
  name: string;
  origin: string;
}

/** A list whose file does not exist is undefined. */
export interface InputFiles {
  splitter: OptionValues<typeof SPLITTER_OPTIONS> | undefined;
  separate: Listed[];
  splits: (Listed & Omit<SplitRequest, 'table'>)[] | undefined;
  hints: (Listed & { column: string })[];
  distribution: (Listed & { host: string })[];
  order: Listed[];
  unsorted: Listed[] | undefined;
  parallelIndex: Listed[] | undefined;
  sizes: { pkgsize?: SizeSource; times?: Times; db02?: SizeSource };
}

/** The seconds of an earlier run. `sizes` is the sum of both phases. A phase without a report has an empty map. */
export interface Times extends SizeSource {
  byPhase: Record<Phase, ReadonlyMap<string, number>>;
}

/** Reads and checks all input files, as far as that can be done before the source's tables are known. */
export async function readInputFiles(settings: Settings, problems: Problems): Promise<InputFiles> {
  const read = async (name: keyof typeof INPUT_FILES): Promise<Source | undefined> =>
    readSource(await findFile(settings.workDir, name), problems);
  const splitterFile = await read('package_splitter_cmd.properties');
  const splitter = splitterFile && splitterOptionsIn(splitterFile, settings, problems);
  const tableFile = await readSource(splitter?.tableFile && resolve(settings.workDir, splitter.tableFile), problems);
  if (splitter?.tableFile && !tableFile)
    problems.add(splitterFile?.name, `the tableFile ${splitter.tableFile} does not exist.`);
  const splits = await read('table_splitter_tables.txt');
  const unsorted = await read('unsorted_export.txt');
  const parallelIndex = await read('parallel_index.txt');
  return {
    splitter,
    separate: [...linesOf(await read('package_splitter_tables.txt')), ...linesOf(tableFile)],
    splits: splits && linesOf(splits).flatMap((line) => splitIn(line, problems)),
    hints: linesOf(await read('R3ta_hints.txt')).flatMap((line) => hintIn(line, problems)),
    distribution: linesOf(await read('distribution.txt')).flatMap((line) => pinIn(line, settings, problems)),
    order: linesOf(await read('OrderBy.txt')),
    unsorted: unsorted && linesOf(unsorted),
    parallelIndex: parallelIndex && linesOf(parallelIndex),
    sizes: {
      pkgsize: sizesIn(await read('pkgsize.txt'), problems),
      times: await readTimes(settings, problems),
      db02: sizesIn(await read('DB02Packages.info'), problems),
    },
  };
}

interface Source {
  name: string;
  content: string;
}

async function readSource(file: string | undefined, problems: Problems): Promise<Source | undefined> {
  const content = file ? await problems.attempt(() => readTextFile(file)) : undefined;
  return file && content !== undefined ? { name: basename(file), content } : undefined;
}

function splitterOptionsIn(source: Source, { workDir }: Settings, problems: Problems): InputFiles['splitter'] {
  const given = givenIn({ ...source, workDir, optionFor: (key) => findOption(SPLITTER_OPTIONS, key)?.[1] }, problems);
  return resolveOptions(SPLITTER_OPTIONS, given, problems);
}

/** Names keep their quotes until they are looked up, since a table's name may hold some. */
function linesOf(source: Source | undefined): Listed[] {
  return contentLines(source?.content ?? '').map(({ line, text: name }) => ({
    name,
    origin: `${source?.name}:${line}`,
  }));
}

function splitIn({ name, origin }: Listed, problems: Problems): NonNullable<InputFiles['splits']> {
  const request = parseSplitRequest(unquote(name));
  if (request) return [{ name: request.table, origin, by: request.by, count: request.count }];
  const doubt = whyAmbiguous(unquote(unquote(name).split(/[%:]/).at(-1)?.trim() ?? ''));
  const cause = doubt
    ? `has an ambiguous number.${doubt}`
    : 'is neither TABLE%parts nor TABLE:rows, with a number above 0.';
  problems.add(origin, `"${name.slice(0, 80)}" ${cause}`);
  return [];
}

function hintIn({ name, origin }: Listed, problems: Problems): InputFiles['hints'] {
  const [table, ...columns] = columnsOf(unquote(name), /\s/);
  const forR3ta = (column: string): string => (unquote(column) === column ? column : encodeName(unquote(column)));
  if (table && columns.length > 0) return [{ name: table, origin, column: columns.map(forR3ta).join(' ') }];
  problems.add(origin, `"${name.slice(0, 80)}" is not of the form TABLE COLUMN.`);
  return [];
}

function pinIn({ name, origin }: Listed, { options }: Settings, problems: Problems): InputFiles['distribution'] {
  const line = unquote(name);
  const at = line.lastIndexOf('=');
  const host = unquote(line.slice(at + 1).trim()).toUpperCase();
  const hosts = options.hostNames ?? [host];
  if (at < 1 || host === '') problems.add(origin, `"${name.slice(0, 80)}" is not of the form package=host.`);
  else if (!hosts.includes(host))
    problems.add(origin, `${host.slice(0, 80)} is not in hostNames.${didYouMean(host, hosts)}`);
  else return [{ name: line.slice(0, at).trim(), origin, host }];
  return [];
}

function sizesIn(source: Source | undefined, problems: Problems): SizeSource | undefined {
  return source && parseSizeList(source.name, source.content, problems);
}

async function readTimes({ workDir, options }: Settings, problems: Problems): Promise<Times | undefined> {
  if (options.timeDir === undefined) return undefined;
  const directory = resolve(workDir, options.timeDir);
  const names = await listIfPresent(directory).catch(() => []);
  const sizes = new Map<string, number>();
  const byPhase = { export: new Map<string, number>(), import: new Map<string, number>() };
  for (const phase of PHASES) {
    for (const name of names.filter((candidate) => new RegExp(`^${phase}_time.*\\.txt$`, 'i').test(candidate))) {
      const times = parsePackageTimes((await readSource(join(directory, name), problems))?.content ?? '');
      // After a failover two hosts report the same package, and the work was needed once.
      for (const [key, seconds] of times) byPhase[phase].set(key, Math.max(byPhase[phase].get(key) ?? 0, seconds));
    }
    for (const [key, seconds] of byPhase[phase]) sizes.set(key, (sizes.get(key) ?? 0) + seconds);
  }
  if (sizes.size === 0) {
    problems.add('timeDir', `${directory} has no export_time_<HOST>.txt or import_time_<HOST>.txt with package times.`);
  }
  return { label: 'timeDir', unit: 'seconds', sizes, byPhase };
}
