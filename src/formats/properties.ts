import { joinLines } from './lines.js';

interface NumberedLine {
  /** Counted from 1. */
  line: number;
  text: string;
}

interface Property {
  line: number;
  key: string;
  /** Empty for a bare key. */
  value: string;
}

/** The trimmed lines that are neither empty nor comments. */
export function contentLines(text: string): NumberedLine[] {
  return text
    .split(/\r\n|\r|\n/)
    .map((line, index) => ({ line: index + 1, text: line.trim() }))
    .filter((entry) => entry.text !== '' && !/^[#!]/.test(entry.text));
}

/** Reads `key=value` lines. Unlike in Java, a backslash is an ordinary character, as in `commDir=C:\comm\`. */
export function parseProperties(text: string): Property[] {
  return contentLines(text).flatMap(({ line, text: content }) => {
    const key = /^[^=:\s]*/.exec(content)?.[0] ?? '';
    const value = content.slice(key.length).trimStart().replace(/^[=:]/, '').trimStart();
    return key === '' && value === '' ? [] : [{ line, key, value }];
  });
}

/** Entries without a value are left out. */
export function printProperties(
  entries: Iterable<readonly [string, string | number | undefined]>,
  comment?: string,
): string {
  const lines = [...entries].flatMap(([key, value]) => (value === undefined ? [] : [`${key}=${value}`]));
  return joinLines([...(comment?.split('\n').map((line) => `# ${line}`) ?? []), ...lines]);
}

/** Sets one property, and leaves the file's other lines as they are. */
export function withProperty(text: string, key: string, value: string | number): string {
  const lines = text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);
  const last = parseProperties(text).findLast((property) => property.key === key);
  lines[last ? last.line - 1 : lines.length] = `${key}=${value}`;
  return joinLines(lines);
}
