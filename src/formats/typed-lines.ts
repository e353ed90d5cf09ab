import { backslashesIn } from './java-escapes.js';
import { withoutComment } from './quotes.js';

export interface NumberedLine {
  /** Counted from 1. */
  line: number;
  text: string;
}

/** A line with the lines that continue it. */
export interface JoinedLine extends NumberedLine {
  lastLine: number;
}

/** The trimmed lines that are neither empty nor comments. A comment at the end of a line is still there. */
export function typedLines(text: string): NumberedLine[] {
  return text
    .split(/\r\n|\r|\n/)
    .map((line, index) => ({ line: index + 1, text: line.trim() }))
    .filter((entry) => entry.text !== '' && !/^[#!]/.test(entry.text));
}

/**
 * Joins a line that ends in a backslash with the next one. A Windows path may end in a backslash too, so a line that
 * `isEntry` takes for an entry of its own continues nothing.
 */
export function joinedLines(text: string, isEntry: (line: string) => boolean): JoinedLine[] {
  const lines = typedLines(text);
  const joined: JoinedLine[] = [];
  let start: JoinedLine | undefined;
  for (const [index, { line, text: content }] of lines.entries()) {
    const next = lines[index + 1]?.text;
    const head = next === undefined || isEntry(next) ? undefined : continuedPart(withoutComment(content), next);
    const entry = { line: start?.line ?? line, lastLine: line, text: (start?.text ?? '') + (head ?? content) };
    if (head === undefined) joined.push(entry);
    start = head === undefined ? undefined : entry;
  }
  return joined;
}

/** The line without its last backslash, unless the next line is more likely a mistyped entry, which must be reported. */
function continuedPart(line: string, next: string): string | undefined {
  if (!line.replaceAll('\\\\', '').endsWith('\\')) return undefined;
  if (/^[\w.]+\s*=/.test(next)) return undefined;
  const head = line.slice(0, -1);
  if (/(^|[\s;,])$/.test(head) || next.startsWith('-')) return head;
  const isPath = head.includes('\\')
    ? backslashesIn(head) !== 'escapes'
    : /\b[A-Za-z]:$/.test(head) && /^[a-z]/.test(next);
  return isPath ? undefined : head;
}
