import { basename } from 'node:path';
import { isHostName } from '../planning/commands.js';
import { didYouMean } from '../planning/lookup.js';
import type { Option } from './option-types.js';
import { HOST_OPTIONS, type HostOptions, OPTIONS, type Options } from './options.js';
import { givenIn } from './options-file.js';
import type { Problems } from './problems.js';
import { findOption, type GivenOption, parseOption, plainValue, resolveOptions } from './resolve-options.js';
import { findFile, readTextFile } from './text-file.js';

export const PROPERTIES_FILE = 'distribution_monitor_cmd.properties';

/** The options of one command, from the properties file and the command line. */
export interface Settings {
  /** Absolute. Relative paths in options start here. */
  workDir: string;
  options: Options;
  /** By host name in upper case. A host that is not in `hostNames` is a spare. */
  hosts: Map<string, HostOptions>;
  given: GivenOption[];
}

export async function loadSettings(workDir: string, commandLine: GivenOption[], problems: Problems): Promise<Settings> {
  const path = await findFile(workDir, PROPERTIES_FILE);
  const content = path && (await problems.attempt(() => readTextFile(path)));
  const inFile = path && content ? givenIn({ name: basename(path), content, optionFor, workDir }, problems) : [];
  return resolveSettings(workDir, [...inFile, ...commandLine], problems);
}

export function resolveSettings(workDir: string, given: GivenOption[], problems: Problems): Settings {
  const listed = given.findLast(({ key }) => key === 'hostNames');
  const hostNames = listed && parseOption(OPTIONS.hostNames, plainValue(OPTIONS.hostNames, listed)).data;
  const byHost = new Map<string, GivenOption[]>();
  const general: GivenOption[] = [];
  for (const entry of given) {
    const { host, key } = splitHostKey(entry.key);
    const isOfHost = !findOption(OPTIONS, entry.key) && (findOption(HOST_OPTIONS, key) || hostNames?.includes(host));
    if (isOfHost && host === '')
      problems.add(entry.origin, `${key} is an option of a host. Write it as <host>.${key}.`);
    else if (isOfHost) byHost.set(host, [...(byHost.get(host) ?? []), { ...entry, key }]);
    else general.push(entry);
  }
  const options = resolveOptions(OPTIONS, general, problems);
  const hosts = new Map<string, HostOptions>();
  for (const [host, entries] of byHost) {
    const values = resolveOptions(HOST_OPTIONS, entries, problems, `${host}.`);
    const isStranger = hostNames && !hostNames.includes(host) && values.dataDirs === undefined;
    if (isStranger || !isHostName(host)) {
      problems.add(entries[0]?.origin, `${host} is not in hostNames.${didYouMean(host, hostNames ?? [])}`);
    }
    hosts.set(host, values);
  }
  return { workDir, options, hosts, given };
}

/** The option behind a key of the properties file or the command line, whichever table holds it. */
export function optionFor(key: string): Option | undefined {
  return (findOption(OPTIONS, key) ?? findOption(HOST_OPTIONS, splitHostKey(key).key))?.[1];
}

/** The one name of an option, whichever of its spellings the key is. */
export function optionName(key: string): string {
  const { host, key: own } = splitHostKey(key);
  const ofHost = findOption(HOST_OPTIONS, own)?.[0];
  return findOption(OPTIONS, key)?.[0] ?? (ofHost ? `${host}.${ofHost}` : key);
}

export function traceLevel({ trace = 'all' }: Options): number {
  return { all: 7, off: 0 }[trace as string] ?? Number(trace);
}

function splitHostKey(key: string): { host: string; key: string } {
  const dot = key.lastIndexOf('.');
  return { host: key.slice(0, Math.max(dot, 0)).toUpperCase(), key: key.slice(dot + 1) };
}
