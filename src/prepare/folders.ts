import { mkdir, readFile, rm, rmdir } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import type { CommDir, Folder } from '../commdir/commdir.js';
import type { Settings } from '../config/settings.js';
import { joinLines } from '../formats/lines.js';
import { contentLines } from '../formats/properties.js';
import { isHostName } from '../planning/commands.js';
import { listIfPresent, readIfPresent, replaceFile } from '../system/files.js';

/** The logical tables of a cluster. R3load reads the file beside the STR files when it declusters, whatever its name. */
export const LOGICAL_FILE = /\.STR\.logical$/i;

/** The files that a copy writes into each folder of commDir. Anything else there is someone else's, and stays. */
const OWN_FILES: Record<Exclude<Folder, 'info'>, RegExp> = {
  R3ldctl: /\.STR(\.logical)?$|^DDL\w+\.TPL$|^R3ldctl\.log$|^NOT_COPIED\.(txt|sql)$/,
  R3szchk: /\.EXT$|^DBSIZE\.(XML|TPL)$|^R3szchk\.log$/,
  STR4Split: /\.STR$/,
  EXT4Split: /\.EXT$/,
  PkgSplit: /\.(STR(\.logical)?|EXT)$/,
  R3ta: /\.WHR$|_R3ta\.log$|_IDX\.\w+$|^R3ta_hints\.txt$/,
  MigrDdl: /\.SQL$/i,
  Sapview: /^SAP(VIEW|SCHEMA)\.STR$|\.SGN$/,
  SapinstImport: /\.(STR|TSK)$/,
  SUMG: /^SUMG\.TXT$|\.list$/,
};
const OWN_IN_ROOT =
  /^(distribution\.status|(hosts|prepare_properties|str_splitter_properties|separately_packaged_tables|split_tables|summary)\.txt|(ex|im)port_time_.+\.(txt|html))$/;
const OWN_IN_INFO =
  /^((plan|source|result|verification|paused|failovers)\.json|(pkgsize|combined_time|(ex|im)port_props_.+)\.txt|report\.html|decisions|measures|notifications)$/;
const OWN_IN_HOST =
  /\.(STR(\.logical)?|EXT|WHR)$|^\.?(ex|im)port_(monitor_cmd\.properties|order_by\.txt|journal\.jsonl|state\.(properties|json)|logs)$/;

const SKIP_OPTIONS = {
  R3ldctl: 'skipR3ldctl',
  R3szchk: 'skipR3szchk',
  PkgSplit: 'skipPkgSplit',
  R3ta: 'skipR3ta',
  MigrDdl: 'SMIGR_CREATE_DDL',
} as const;

/** The folder that a skipped step takes its files from, or undefined if the step is to run. */
export function skipSource(
  { options, workDir }: Settings,
  commDir: CommDir,
  folder: keyof typeof SKIP_OPTIONS,
): string | undefined {
  const value = options[SKIP_OPTIONS[folder]];
  if (!value) return undefined;
  return value === true ? commDir.path(folder) : resolve(workDir, value);
}

/** Removes what a copy wrote to commDir, and returns the paths. A folder that a skip option reads from is spared. */
export async function removePreparation(settings: Settings, commDir: CommDir): Promise<string[]> {
  const spared = Object.keys(SKIP_OPTIONS).map((folder) =>
    skipSource(settings, commDir, folder as keyof typeof SKIP_OPTIONS),
  );
  const listed = contentLines((await readIfPresent(join(commDir.root, 'hosts.txt'))) ?? '').map(({ text }) => text);
  const takers = ((await commDir.failovers.read()) ?? []).map(({ to }) => to);
  const hosts = [...new Set([...listed, ...takers, ...settings.hosts.keys()])].filter(isHostName);
  // The plan goes first, so that an interrupted removal leaves a copy that counts as unprepared.
  const removed = await removeMatching(commDir.path('info'), /^plan\.json$/);
  for (const [folder, pattern] of Object.entries(OWN_FILES)) {
    const path = commDir.path(folder as Folder);
    if (!spared.includes(path)) removed.push(...(await removeMatching(path, pattern)));
  }
  for (const host of hosts) removed.push(...(await removeMatching(commDir.hostPath(host), OWN_IN_HOST)));
  removed.push(...(await removeMatching(commDir.path('info'), OWN_IN_INFO)));
  const isOwn = (name: string): boolean => OWN_IN_ROOT.test(name) || hosts.some((host) => name === `${host}.SGN`);
  removed.push(...(await removeMatching(commDir.root, { test: isOwn }, 'keep folder')));
  return removed;
}

async function removeMatching(
  directory: string,
  pattern: Pick<RegExp, 'test'>,
  keep?: 'keep folder',
): Promise<string[]> {
  const paths = await pathsIn(directory, pattern);
  for (const path of paths) await rm(path, { recursive: true, force: true });
  // Fails, as it should, if someone else's files are left.
  if (!keep) await rmdir(directory).catch(() => undefined);
  return paths;
}

export async function pathsIn(directory: string, pattern: Pick<RegExp, 'test'>): Promise<string[]> {
  return (await listIfPresent(directory)).filter((name) => pattern.test(name)).map((name) => join(directory, name));
}

/** Copies files into a folder. An ending in lower case, as Windows tools leave it, becomes upper case. */
export async function copyInto(directory: string, paths: string[]): Promise<void> {
  await mkdir(directory, { recursive: true });
  for (const path of paths) {
    const target = join(
      directory,
      basename(path)
        .replace(/\.(str|ext|tpl)$/i, (ending) => ending.toUpperCase())
        .replace(LOGICAL_FILE, '.STR.logical'),
    );
    if (target !== path) await replaceFile(target, await readFile(path));
  }
}

export async function writeList(path: string, lines: readonly string[]): Promise<void> {
  await replaceFile(path, joinLines(lines));
}
