import type { WriteStream } from 'node:tty';
import type { JobCounts } from '../../status/counts.js';
import type { Tone } from '../../status/verdict.js';

export type Paint = (tone: Tone, text: string) => string;

const COLUMNS = 80;
const BAR_WIDTH = 24;
const COLOURS: Record<Tone, number> = { neutral: 39, busy: 36, good: 32, warning: 33, bad: 31 };

export function painterFor(stream: WriteStream): Paint {
  const hasColours = !process.env.NO_COLOR && stream.isTTY && stream.hasColors();
  return (tone, text) => (hasColours ? `\x1b[${COLOURS[tone]}m${text}\x1b[39m` : text);
}

export function bar({ progress, failed }: JobCounts, paint: Paint): string {
  const filled = Math.floor(progress * BAR_WIDTH);
  const tone = failed > 0 ? 'bad' : progress === 1 ? 'good' : 'busy';
  return paint(tone, '█'.repeat(filled)) + '░'.repeat(BAR_WIDTH - filled);
}

/** Logs and error lines quote names and values from a database, and a terminal would obey control characters in them. */
export function printable(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\P{Cc}\n\t]/gu, '\ufffd');
}

/** Breaks text at blanks to fit 80 columns. A path, an address or a command to copy stays in one piece. */
export function wrapped(text: string): string[] {
  return printable(text)
    .split('\n')
    .flatMap((line) => {
      const indent = /^ *(Next: |Log: {2})?/.exec(line)?.[0].length ?? 0;
      const lines = [''];
      for (const word of line.match(/(?<=:) distmon .*| *\S+/g) ?? []) {
        const last = lines.pop() ?? '';
        const fits = last.length <= indent || last.length + word.length <= COLUMNS;
        lines.push(...(fits ? [last + word] : [last, ' '.repeat(indent || 2) + word.trimStart()]));
      }
      return lines;
    });
}
