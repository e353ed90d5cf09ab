import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { CommDir } from '../../commdir/commdir.js';
import { Problems } from '../../config/problems.js';
import { printVariable, readProfile } from '../../config/profile.js';
import { PROPERTIES_FILE, resolveSettings } from '../../config/settings.js';
import { joinLines } from '../../formats/lines.js';
import { encodeName } from '../../formats/names.js';
import { printProperties } from '../../formats/properties.js';
import { parseSplitRequest, printSplitRequest } from '../../formats/split-request.js';
import { absoluteUrl, dbTypeOf, URL_VARIABLE } from '../../loader/url.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { readIfPresent, replaceFile } from '../../system/files.js';
import { pairingOf } from '../../tools/dbtool.js';
import { Toolbox } from '../../tools/toolbox.js';
import type { Call } from '../common/call.js';
import {
  checkBothConnections,
  checkListedTables,
  checkTarget,
  type Inspected,
  inspectFirst,
} from '../common/checks.js';

export interface UrlFlags {
  from?: string;
  to?: string;
  hosts?: number;
  jobs?: number;
  split?: string[];
  dropExisting?: boolean;
}

const MARK = 'Written by distmon start-copy --from --to.';
const PROFILES = ['export.profile', 'import.profile'] as const;
const SPLIT_LIST = 'table_splitter_tables.txt';
const COMM_DIR = 'commDir';

/** Checks a copy that is given by two URLs, and only then writes the working directory of a local copy for it. */
export async function setUpFromUrls(call: Call<UrlFlags>): Promise<Inspected> {
  const { workDir, flags, given, listener } = call;
  const { from, to, hosts = 1, jobs = 2 } = flags;
  if (from === undefined || to === undefined) {
    throw new UsageError(
      '--from and --to go together, and --hosts, --jobs and --split need them.',
      'run: distmon start-copy --from sqlite:SOURCE --to sqlite:TARGET',
    );
  }
  const urls = [from, to].map(profileUrl);
  // A password in a URL would stand in the process list for as long as the copy runs.
  if (urls.some((url) => !url.startsWith('sqlite:'))) process.title = 'distmon start-copy';
  const profiles = urls.map((url) => joinLines([printVariable(URL_VARIABLE, url)]));
  const properties = propertiesFor(hosts, jobs);
  const isPrepared = await checkFolder(workDir, urls);
  if (isPrepared) {
    listener.say(`${workDir} holds this copy already, with the hosts, jobs and splits of its first run.`);
    return {};
  }

  const problems = new Problems();
  const { options } = resolveSettings(workDir, given, problems);
  const pairing = pairingOf(dbTypeOf(from), dbTypeOf(to), options);
  for (const { key } of given.filter((entry) =>
    /^(commDir|hostNames|tools|(ex|im)portProfile|profile)$/.test(entry.key),
  )) {
    problems.add('command line', `${key} cannot be given with --from, which sets it.`);
  }
  // One after the other: both may be on one server that has few connections left.
  const source = await problems.attempt(() => inspectFirst(Toolbox.forUrl(urls[0] ?? ''), 'source', pairing));
  const target = await problems.attempt(() => inspectFirst(Toolbox.forUrl(urls[1] ?? ''), 'target', pairing));
  if (source && target) await problems.attempt(() => checkTarget(source, target, flags.dropExisting ?? false));
  if (source && target)
    await problems.attempt(() => checkBothConnections(source, target, { export: hosts * jobs, import: hosts * jobs }));
  const splits = (flags.split ?? []).flatMap((text) => {
    const request = parseSplitRequest(text);
    if (!request) problems.add('--split', `"${text}" is not of the form TABLE%parts, with a number above 0.`);
    const [known] =
      request && source ? checkListedTables(source, [{ name: request.table, origin: '--split' }], problems) : [];
    return request && known ? [printSplitRequest({ ...request, table: forList(known.name) })] : [];
  });
  problems.throwIfAny();

  try {
    await mkdir(join(workDir, COMM_DIR), { recursive: true });
    await replaceFile(join(workDir, PROPERTIES_FILE), properties);
    for (const [index, name] of PROFILES.entries())
      await replaceFile(join(workDir, name), profiles[index] ?? '', { mode: 0o600 });
    await replaceFile(join(workDir, SPLIT_LIST), joinLines(splits));
  } catch (error) {
    throw new UsageError(
      `The working directory ${workDir} cannot be written: ${messageOf(error)}`,
      'name another with --dir.',
    );
  }
  return { source, target };
}

/** A URL is completed by the shell, so its path starts where the command was typed, also with --dir. */
function profileUrl(typed: string): string {
  const url = absoluteUrl(typed, process.cwd());
  if (/[\r\n]|\s$/.test(url)) throw new UsageError('A database URL may neither hold a line break nor end in a blank.');
  return url;
}

/** Refuses a folder with another copy in it, or with files that would be overwritten. Tells whether the copy is prepared. */
async function checkFolder(workDir: string, urls: string[]): Promise<boolean> {
  const next = 'choose another working directory with --dir.';
  if (!(await readIfPresent(join(workDir, PROPERTIES_FILE)))?.includes(MARK)) {
    const taken = [PROPERTIES_FILE, ...PROFILES, SPLIT_LIST, join(COMM_DIR, 'info')].find((name) =>
      existsSync(join(workDir, name)),
    );
    if (taken) throw new UsageError(`${workDir} already has ${taken}, which --from would overwrite.`, next);
    return false;
  }
  if (!(await new CommDir(join(workDir, COMM_DIR)).plan.stamp())) return false;
  for (const [index, name] of PROFILES.entries()) {
    if ((await readProfile(workDir, name))[URL_VARIABLE] === urls[index]) continue;
    throw new UsageError(
      `${workDir} holds a copy with another ${index === 0 ? 'source' : 'target'}, which ${name} names.`,
      next,
    );
  }
  return true;
}

function propertiesFor(hostCount: number, jobs: number): string {
  const hosts = Array.from({ length: hostCount }, (_, index) => `HOST${index + 1}`);
  const general = {
    commDir: COMM_DIR,
    tools: 'builtin',
    local: 'true',
    autoSplit: 'true',
    spreadSplitTables: 'true',
    rebalance: 'true',
    exportProfile: PROFILES[0],
    importProfile: PROFILES[1],
    hostNames: hosts.join(';'),
  };
  const ofHosts = hosts.flatMap((host): [string, string | number][] => [
    [`${host}.dataDirs`, `hosts/${host}/data`],
    [`${host}.exportJobNum`, jobs],
    [`${host}.importJobNum`, jobs],
  ]);
  // The second line also tells these files from those of 0.1.0, whose profiles are read as they stand.
  const comment = `${MARK}\nQuote a value that holds a blank and a #, here and in the profiles.`;
  return printProperties([...Object.entries(general), ...ofHosts], comment);
}

/** A name that began like a comment would be passed over. */
function forList(table: string): string {
  return encodeName(table).replace(/^[#!]/, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
}
