import { joinLines } from './lines.js';
import { unquote, withoutComment } from './quotes.js';
import { joinedLines, type NumberedLine, typedLines } from './typed-lines.js';
import { printValue, readValue, type Unquote } from './values.js';

interface Property {
  line: number;
  key: string;
  /** Empty for a bare key. */
  value: string;
}

interface WrittenProperty {
  line: number;
  lastLine: number;
  key: string;
  /** All that follows the key and its `=`, with blanks, quotes and comment. */
  written: string;
}

/** The trimmed lines that are not empty, without comments. */
export function contentLines(text: string): NumberedLine[] {
  return typedLines(text).map(({ line, text: content }) => ({ line, text: withoutComment(content) }));
}

export function parseProperties(text: string): Property[] {
  return writtenProperties(text).map(({ line, key, written }) => ({ line, key, value: readValue(written).value }));
}

/** Finds the `key=value` lines. Without `isKey`, any line that begins like a property is taken for one. */
export function writtenProperties(text: string, isKey?: (key: string) => boolean): WrittenProperty[] {
  const isEntry = (line: string): boolean => isKey?.(splitAtKey(line).key) ?? /^(?!-)\S+\s*=|^\w+$/.test(line);
  return joinedLines(text, isEntry)
    .map(({ line, lastLine, text: content }) => ({ line, lastLine, ...splitAtKey(content) }))
    .filter(({ key, written }) => key !== '' || written.trim() !== '');
}

/** Entries without a value are left out. `quotingOf` names the rule by which a key's value will be read. */
export function printProperties(
  entries: Iterable<readonly [string, string | number | undefined]>,
  comment?: string,
  quotingOf?: (key: string) => Unquote,
): string {
  const lines = [...entries].flatMap(([key, value]) =>
    value === undefined ? [] : [printProperty(key, value, quotingOf?.(key))],
  );
  return joinLines([...(comment?.split('\n').map((line) => `# ${line}`) ?? []), ...lines]);
}

export function printProperty(key: string, value: string | number, quoting?: Unquote): string {
  // A package's name may begin with # or hold a =.
  return `${/^[#!]|[=:\s]/.test(key) ? `"${key}"` : key}=${printValue(String(value), quoting)}`;
}

/** Sets one property, and leaves the file's other lines as they are. */
export function withProperty(text: string, key: string, value: string | number): string {
  const lines = text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);
  const last = writtenProperties(text).findLast((property) => property.key === key);
  if (last) lines.splice(last.line - 1, last.lastLine - last.line + 1, printProperty(key, value));
  else lines.push(printProperty(key, value));
  return joinLines(lines);
}

function splitAtKey(line: string): { key: string; written: string } {
  const [start = '', key = ''] = /^("[^"]*"(?=[=:\s]|$)|[^=:\s]*)(?:\s*[=:])?/.exec(line) ?? [];
  return { key: unquote(key), written: line.slice(start.length) };
}
