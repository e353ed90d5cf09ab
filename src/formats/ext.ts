import { linesWithEnds, withFinalLineEnd, words } from './lines.js';
import { decodeName, encodeName } from './names.js';

/** One line of a size file. A line that gives no size has neither name nor bytes, and is kept. */
export interface ExtLine {
  name?: string;
  bytes?: number;
  text: string;
}

export function parseExt(text: string): ExtLine[] {
  return linesWithEnds(text).map((line) => {
    const [name, size] = words(line);
    if (name === undefined || size === undefined || !/^\d+$/.test(size)) return { text: line };
    return { name: decodeName(name), bytes: Number(size), text: line };
  });
}

export function printExt(lines: readonly ExtLine[]): string {
  return lines.map(({ text }, index) => (index === lines.length - 1 ? text : withFinalLineEnd(text))).join('');
}

export function extLine(name: string, bytes: number): ExtLine {
  return { name, bytes, text: `${encodeName(name)} ${bytes}\n` };
}
