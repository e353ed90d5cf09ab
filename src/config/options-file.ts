import { isDeepStrictEqual } from 'node:util';
import { writtenProperties } from '../formats/properties.js';
import { unquote } from '../formats/quotes.js';
import { readValue, type Unquote } from '../formats/values.js';
import { chooseReading, existingPath, WRITTEN_EARLIER } from './earlier-reading.js';
import type { Option } from './option-types.js';
import type { Problems } from './problems.js';
import { type GivenOption, parseOption, plainValue } from './resolve-options.js';

interface OptionsFile {
  name: string;
  content: string;
  optionFor: (key: string) => Option | undefined;
  /** Where its relative paths start, if that is on this machine. */
  workDir?: string;
  /** Whether distmon 0.1.0 wrote it, which quoted nothing. */
  isEarlier?: boolean;
}

/** The options of a properties file, with comments, quotes and escapes dealt with. */
export function givenIn(file: OptionsFile, problems: Problems): GivenOption[] {
  const properties = writtenProperties(file.content, (key) => file.optionFor(key) !== undefined);
  return properties.map(({ key, written, line }) => {
    const origin = `${file.name}:${line}`;
    const option = file.optionFor(key);
    const present = readValue(written, quotingOf(option));
    if (!option || option.isTablePattern) return { key, value: present.value, origin, isPlain: true };
    const earlier = plainValue(option, { value: written.trim() });
    const before = parseOption(option, earlier);
    const hasChanged = before.success && !isDeepStrictEqual(before.data, parseOption(option, present.value).data);
    const { value, warning } = chooseReading({
      name: key,
      written,
      present,
      earlier: hasChanged ? earlier : undefined,
      reasonToKeep: () => reasonToKeep(file, key, option, earlier),
      quoted: `${key}="value"`,
    });
    if (warning) problems.warn(origin, warning);
    return { key, value, origin, isPlain: true };
  });
}

/** How a file's quotes are taken off this option's value. */
export function quotingOf(option: Option | undefined): Unquote {
  if (option?.form === 'ARGS') return unquoteArguments;
  if (option?.isTablePattern) return unquotePattern;
  return option?.isList ? unquoteList : unquote;
}

/** Double quotes keep a name's letter case, as they do for pg_dump. */
function unquotePattern(text: string): string {
  return text.startsWith("'") ? unquote(text) : text;
}

/** Quotes around a single argument, such as a path with a blank, belong to the list. */
function unquoteArguments(text: string): string {
  return text.charAt(1) === '-' ? unquote(text) : text;
}

/** The entries of a list may be quoted one by one, and its option knows double quotes only. */
function unquoteList(text: string): string {
  return unquote(text).replace(/^'([^'"]*)'(?=\s*[;:])/, (first, entry) =>
    text.startsWith(first) ? `"${entry}"` : first,
  );
}

function reasonToKeep(file: OptionsFile, key: string, { form }: Option, earlier: string): string | undefined {
  if (file.isEarlier) return WRITTEN_EARLIER;
  // distmon makes a host's folders itself, so one that has a comment in its name proves nothing.
  const isChosenPath = /\b(FILE|DIR|PROGRAM)$/.test(form) && !/(dataDirs|InstallDir)$/.test(key);
  return isChosenPath && file.workDir !== undefined ? existingPath(file.workDir, earlier) : undefined;
}
