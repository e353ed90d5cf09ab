import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { CommDir } from '../../commdir/commdir.js';
import { withOptions, withoutOptions } from '../../config/edit-properties.js';
import type { InputFiles } from '../../config/input-files.js';
import { DEFAULT_JOBS } from '../../config/options.js';
import { givenIn } from '../../config/options-file.js';
import { Problems } from '../../config/problems.js';
import { printVariable, readProfile } from '../../config/profile.js';
import { COMMAND_LINE, type GivenOption } from '../../config/resolve-options.js';
import { optionFor, optionName, PROPERTIES_FILE, resolveSettings, type Settings } from '../../config/settings.js';
import { readTextFile } from '../../config/text-file.js';
import { holdsSecret } from '../../config/typed-options.js';
import type { Inspection } from '../../formats/dbtool.js';
import { joinLines } from '../../formats/lines.js';
import { encodeName } from '../../formats/names.js';
import { printProperties } from '../../formats/properties.js';
import { parseSplitRequest, printSplitRequest } from '../../formats/split-request.js';
import { absoluteUrl, URL_VARIABLE } from '../../loader/url.js';
import { PHASES, type Phase } from '../../planning/plan.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { readIfPresent, replaceFile } from '../../system/files.js';
import { Toolbox } from '../../tools/toolbox.js';
import type { Call } from '../common/call.js';
import { checkListedTables } from '../common/checks.js';

export interface QuickFlags {
  from?: string;
  to?: string;
  hosts?: number;
  jobs?: number;
  split?: string[];
  startOver?: boolean;
  dropExisting?: boolean;
}

/** The working directory of a copy that is given by two URLs, as this command would leave it. */
export interface QuickStart {
  settings: Settings;
  commDir: CommDir;
  /** Given if the profiles have yet to be written. */
  toolboxes: Record<Phase, Toolbox> | undefined;
  /** Given if they replace those of the list. */
  splits: InputFiles['splits'];
  /** Writes the files. `source` tells the true names of the tables to split. */
  write(source: Inspection | undefined): Promise<void>;
}

const MARK = 'Written by distmon start-copy --from --to.';
const PROFILES = { export: 'export.profile', import: 'import.profile' } as const;
const SPLIT_LIST = 'table_splitter_tables.txt';
const COMM_DIR = 'commDir';
const SET_BY_FROM = /^(commDir|hostNames|tools|(ex|im)portProfile|profile)$/;
const OF_ONE_COMMAND = /^(dryRun|test|cleanAll|local|trace|truncate)$/;

/** Gives nothing for a copy that has a properties file of the operator's own. Changes nothing. */
export async function readQuickStart(call: Call<QuickFlags>, problems: Problems): Promise<QuickStart | undefined> {
  const { workDir, flags, given } = call;
  const present = await readTextFile(join(workDir, PROPERTIES_FILE)).catch(() => undefined);
  const own = present?.includes(MARK) && !given.some(({ key }) => key === 'commDir') ? present : undefined;
  const urls = urlsOf(flags, own !== undefined);
  if (!urls && own === undefined) return undefined;
  for (const { key } of urls ? given.filter((entry) => SET_BY_FROM.test(entry.key)) : [])
    problems.add(COMMAND_LINE, `${key} cannot be given with --from, which sets it.`);
  const differing = urls ? await checkFolder(call, urls, present?.includes(MARK) ?? false) : [];
  // What was chosen for another source says nothing about this one.
  const kept = differing.includes('export') ? undefined : own;
  const text = kept ?? firstProperties();
  const inFile = givenIn({ name: PROPERTIES_FILE, content: text, optionFor, workDir }, problems);
  const ofFlags = hostOptions(flags, resolveSettings(workDir, inFile, new Problems()));
  const typed = given.filter(({ key }) => !(urls && SET_BY_FROM.test(key)));
  const settings = resolveSettings(workDir, [...inFile, ...ofFlags, ...typed], problems);
  // A preparation may have failed of a split, so only one that has got through keeps those that are not repeated.
  const keepsSplits = !urls || (kept !== undefined && (await isPrepared(workDir)));
  const splits = flags.split || !keepsSplits ? splitsOf(flags.split ?? [], problems) : undefined;
  const isNew = urls && differing.length > 0;

  const write = async (source: Inspection | undefined): Promise<void> => {
    const lasting = [...ofFlags, ...typed.filter(isLasting)];
    const isOfFormerHost = (name: string): boolean =>
      Number(/^HOST(\d+)\./.exec(name)?.[1]) > (flags.hosts ?? Infinity);
    await mkdir(join(workDir, COMM_DIR), { recursive: true });
    if (kept === undefined || lasting.length > 0)
      await replaceIfOther(join(workDir, PROPERTIES_FILE), withOptions(withoutOptions(text, isOfFormerHost), lasting));
    if (splits) {
      const lines = asListed(splits, source).map(({ name, by, count }) =>
        printSplitRequest({ table: name, by, count }),
      );
      await replaceIfOther(join(workDir, SPLIT_LIST), joinLines(lines));
    }
    for (const phase of differing) {
      const profile = joinLines([printVariable(URL_VARIABLE, urls?.[phase] ?? '')]);
      await replaceFile(join(workDir, PROFILES[phase]), profile, { mode: 0o600 });
    }
  };
  return {
    settings,
    commDir: isNew ? new CommDir(join(workDir, COMM_DIR)) : await CommDir.open(settings),
    toolboxes: isNew ? { export: Toolbox.forUrl(urls.export), import: Toolbox.forUrl(urls.import) } : undefined,
    splits,
    write: (source) =>
      write(source).catch((error: unknown) => {
        throw new UsageError(
          `The working directory ${workDir} cannot be written: ${messageOf(error)}`,
          'name another with --dir.',
        );
      }),
  };
}

/** The order of the lines means nothing. */
async function replaceIfOther(path: string, text: string): Promise<void> {
  const linesOf = (content = ''): string => content.split('\n').sort().join('\n');
  if (linesOf(await readIfPresent(path)) !== linesOf(text)) await replaceFile(path, text);
}

/** The splits of `--split` as they stand in the list: under the tables' true names, encoded. */
export function asListed(splits: NonNullable<InputFiles['splits']>, source: Inspection | undefined): typeof splits {
  return splits.map((split) => {
    const [known = split] = source ? checkListedTables(source, [split], new Problems()) : [];
    // A name that began like a comment would be passed over.
    return { ...split, name: encodeName(known.name).replace(/^[#!]/, (mark) => `%${mark.charCodeAt(0).toString(16)}`) };
  });
}

function urlsOf({ from, to, hosts, jobs, split }: QuickFlags, isSetUp: boolean): Record<Phase, string> | undefined {
  if ((from ?? to) === undefined && (isSetUp || (hosts ?? jobs ?? split) === undefined)) return undefined;
  if (from === undefined || to === undefined) {
    throw new UsageError(
      '--from and --to go together, and --hosts, --jobs and --split need them.',
      'run: distmon start-copy --from sqlite:SOURCE --to sqlite:TARGET',
    );
  }
  const urls = { export: profileUrl(from), import: profileUrl(to) };
  // A password in a URL would stand in the process list for as long as the copy runs.
  if (Object.values(urls).some((url) => !url.startsWith('sqlite:'))) process.title = 'distmon start-copy';
  return urls;
}

/** A URL is completed by the shell, so its path starts where the command was typed, also with --dir. */
function profileUrl(typed: string): string {
  const url = absoluteUrl(typed, process.cwd());
  if (/[\r\n]|\s$/.test(url)) throw new UsageError('A database URL may neither hold a line break nor end in a blank.');
  return url;
}

/** Refuses a folder with another copy in it, or with files that would be overwritten. Returns the profiles to write. */
async function checkFolder(
  { workDir, flags, listener }: Call<QuickFlags>,
  urls: Record<Phase, string>,
  isSetUp: boolean,
): Promise<Phase[]> {
  const next = 'choose another working directory with --dir';
  if (!isSetUp) {
    const taken = [PROPERTIES_FILE, ...Object.values(PROFILES), SPLIT_LIST, join(COMM_DIR, 'info')].find((name) =>
      existsSync(join(workDir, name)),
    );
    if (taken) throw new UsageError(`${workDir} already has ${taken}, which --from would overwrite.`, `${next}.`);
    return [...PHASES];
  }
  const differing: Phase[] = [];
  for (const phase of PHASES) {
    const profile = await readProfile(workDir, PROFILES[phase]).catch(() => undefined);
    if (profile?.[URL_VARIABLE] !== urls[phase]) differing.push(phase);
  }
  const [phase] = differing;
  if (flags.startOver || !(await isPrepared(workDir)))
    return existsSync(join(workDir, COMM_DIR)) ? differing : [...PHASES];
  if (phase) {
    throw new UsageError(
      `${workDir} holds a copy with another ${phase === 'export' ? 'source' : 'target'}, which ${PROFILES[phase]} names.`,
      `${next}, or add --start-over to give that copy up.`,
    );
  }
  listener.say(`${workDir} holds this copy already.`);
  return [];
}

async function isPrepared(workDir: string): Promise<boolean> {
  return (await new CommDir(join(workDir, COMM_DIR)).plan.stamp()) !== undefined;
}

function firstProperties(): string {
  const options = {
    commDir: COMM_DIR,
    tools: 'builtin',
    local: 'true',
    autoSplit: 'true',
    spreadSplitTables: 'true',
    rebalance: 'true',
    exportProfile: PROFILES.export,
    importProfile: PROFILES.import,
  };
  // The second line also tells these files from those of 0.1.0, whose profiles are read as they stand.
  const comment = `${MARK}\nQuote a value that holds a blank and a #, here and in the profiles.`;
  return printProperties(Object.entries(options), comment);
}

/** The options that `--hosts` and `--jobs` stand for. A new host gets the job numbers of the first. */
function hostOptions({ hosts: count, jobs }: QuickFlags, { options, hosts }: Settings): GivenOption[] {
  const listed = count === undefined ? options.hostNames : undefined;
  const names = listed ?? Array.from({ length: count ?? 1 }, (_, index) => `HOST${index + 1}`);
  const entries: [string, string | number][] = listed ? [] : [['hostNames', names.join(';')]];
  for (const host of names) {
    const isNew = !listed && !hosts.has(host);
    if (isNew) entries.push([`${host}.dataDirs`, `hosts/${host}/data`]);
    for (const phase of isNew || jobs !== undefined ? PHASES : [])
      entries.push([`${host}.${phase}JobNum`, jobs ?? hosts.get('HOST1')?.[`${phase}JobNum`] ?? DEFAULT_JOBS]);
  }
  return entries.map(([key, value]) => ({ key, value: String(value), origin: COMMAND_LINE }));
}

function splitsOf(typed: string[], problems: Problems): NonNullable<InputFiles['splits']> {
  return typed.filter(Boolean).flatMap((text) => {
    const request = parseSplitRequest(text);
    if (!request) problems.add('--split', `"${text}" is not of the form TABLE%parts, with a number above 0.`);
    return request ? [{ name: request.table, origin: '--split', by: request.by, count: request.count }] : [];
  });
}

/** Whether a typed option goes into the properties, so that later commands need not repeat it. */
function isLasting(entry: GivenOption): boolean {
  const name = optionName(entry.key);
  return !SET_BY_FROM.test(name) && !OF_ONE_COMMAND.test(name) && !holdsSecret(entry);
}
