import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { relative, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { INPUT_FILES, InputFiles } from './input-files.js';
import { reachOf } from './option-reach.js';
import { Problems } from './problems.js';
import { COMMAND_LINE, type GivenOption, plainValue } from './resolve-options.js';
import { optionFor, optionName, PROPERTIES_FILE, resolveSettings, type Settings } from './settings.js';
import { holdsSecret } from './typed-options.js';

/** The options that a copy was prepared with, and those that were applied since. */
export interface OptionRecord {
  /** Absent between a start over and the next preparation. */
  planId?: string | undefined;
  /** Where the properties file and the lists are. The path starts at commDir. */
  home?: { machine: string; workDir: string } | undefined;
  options: RecordedOption[];
  /** A hash of what each list file says. */
  lists?: Record<string, string> | undefined;
}

export interface RecordedOption {
  name: string;
  /** For a secret, `HIDDEN` and a few digits of a hash: enough to notice a change, and too few to find the secret. */
  value: string;
  isTyped: boolean;
}

export const HIDDEN = '***';
export const EARLIER_COMMAND = 'an earlier command line';

/** `isSecret` knows of more secrets than the options themselves show. */
export function recordOptions(given: GivenOption[], isSecret: (value: string) => boolean): RecordedOption[] {
  return given.filter(concernsCopy).map((entry) => {
    const option = optionFor(entry.key);
    const value = plainValue(option, entry);
    const hides = holdsSecret(entry) || (/^(ARGS|arguments)/.test(option?.form ?? '') && isSecret(value));
    return {
      name: optionName(entry.key),
      value: hides && !value.includes(HIDDEN) ? hidden(value) : value,
      isTyped: isTyped(entry),
    };
  });
}

/** The recorded options, with those secrets restored that are given again. */
export function recordedOptions({ options }: OptionRecord, given: GivenOption[]): GivenOption[] {
  const now = given.map((entry) => ({
    ...entry,
    key: optionName(entry.key),
    value: plainValue(optionFor(entry.key), entry),
  }));
  return options.map(({ name, value, isTyped: wasTyped }) => {
    // Release 0.1.0 has kept no hash, so its secrets count as the file's.
    const isSame = (entry: GivenOption): boolean =>
      /^\*{3}[\da-f]{4}$/.test(value) ? hidden(entry.value) === value : value.includes(HIDDEN) && !isTyped(entry);
    const restored = now.findLast((entry) => entry.key === name && isSame(entry))?.value ?? value;
    return { key: name, value: restored, origin: wasTyped ? EARLIER_COMMAND : PROPERTIES_FILE, isPlain: true };
  });
}

/** Adds what was typed for an earlier command and is not repeated, unless the file's value has been edited since. */
export function withEarlierOptions(settings: Settings, earlier: GivenOption[]): Settings {
  const [inFile, typed] = [settings.given.filter((entry) => !isTyped(entry)), settings.given.filter(isTyped)];
  const holds = ({ key }: GivenOption): boolean =>
    valuesOf(typed, key).length === 0 && !isEditedInFile(key, inFile, earlier);
  const given = [...inFile, ...earlier.filter(isTyped).filter(holds), ...typed];
  return resolveSettings(settings.workDir, given, new Problems());
}

export function isEditedInFile(name: string, inFile: GivenOption[], earlier: GivenOption[]): boolean {
  return !isDeepStrictEqual(
    valuesOf(inFile, name),
    valuesOf(
      earlier.filter((entry) => !isTyped(entry)),
      name,
    ),
  );
}

/** Whether the option is more than this command's own matter. */
export function concernsCopy(entry: GivenOption): boolean {
  const reach = reachOf(optionName(entry.key));
  return reach !== 'command' && (reach !== 'process and hosts' || !isTyped(entry));
}

export function isTyped({ origin }: GivenOption): boolean {
  return origin === COMMAND_LINE || origin === EARLIER_COMMAND;
}

export function homeOf({ workDir, options }: Settings): OptionRecord['home'] {
  return { machine: hostname(), workDir: relative(resolve(workDir, options.commDir ?? ''), workDir) };
}

/** Comments and the order of the splits make no difference. */
export function hashLists({ splitter, separate, splits = [], sizes, ...lists }: InputFiles): Record<string, string> {
  const byFile: Record<keyof typeof INPUT_FILES, unknown> = {
    'package_splitter_cmd.properties': splitter,
    'package_splitter_tables.txt': separate,
    'table_splitter_tables.txt': splits.map(({ name, by, count }) => `${name} ${by} ${count}`).sort(),
    'R3ta_hints.txt': lists.hints,
    'distribution.txt': lists.distribution,
    'OrderBy.txt': lists.order,
    'unsorted_export.txt': lists.unsorted,
    'parallel_index.txt': lists.parallelIndex,
    'pkgsize.txt': sizes.pkgsize && [...sizes.pkgsize.sizes],
    'DB02Packages.info': sizes.db02 && [...sizes.db02.sizes],
  };
  const text = (content: unknown): string =>
    JSON.stringify(content ?? null, (key, value) => (key === 'origin' ? undefined : value));
  return Object.fromEntries(Object.entries(byFile).map(([file, content]) => [file, hash(text(content)).slice(0, 16)]));
}

function valuesOf(given: GivenOption[], name: string): string[] {
  return given.filter(({ key }) => optionName(key) === name).map((entry) => plainValue(optionFor(entry.key), entry));
}

export function hidden(value: string): string {
  return HIDDEN + hash(value).slice(0, 4);
}

function hash(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
