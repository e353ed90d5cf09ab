import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { backslashesIn } from '../formats/java-escapes.js';
import { withoutComment } from '../formats/quotes.js';
import type { Reading } from '../formats/values.js';

/*
 * distmon 0.1.0 knew no comment after a value, no escapes and few quotes. A password or a path may hold any of these
 * characters, so a line that it read otherwise gets a warning. No warning repeats the value, which may be secret.
 */

interface Readings {
  /** Of the option or variable. */
  name: string;
  written: string;
  present: Reading;
  /** The value as 0.1.0 read it. Undefined if it refused the line, or if the difference has no effect. */
  earlier: string | undefined;
  /** Why the earlier reading is the one that was meant, if that is known. */
  reasonToKeep: () => string | undefined;
  /** A line of this kind of file with a value in quotes. */
  quoted: string;
}

export const WRITTEN_EARLIER = 'distmon 0.1.0 wrote this file';

const SYNTAX = {
  comment: {
    what: 'a # after a blank',
    effect: 'begins a comment, which is left out',
    otherwise: 'move the comment to a line of its own',
  },
  quotes: { what: 'the enclosing quotes', effect: 'are taken off', otherwise: 'remove the quotes' },
  escapes: { what: 'the backslashes', effect: "are read as Java's escapes", otherwise: 'write it without escapes' },
} as const;

export function chooseReading(readings: Readings): { value: string; warning?: string | undefined } {
  const { name, written, present, earlier, reasonToKeep, quoted } = readings;
  const keep = `quote the whole value, as in ${quoted}`;
  if (earlier === undefined || earlier === present.value) {
    const doubt = doubtAbout(withoutComment(written).trim(), present);
    return { value: present.value, warning: doubt && `the value of ${name} ${doubt}. If that is meant, ${keep}.` };
  }
  const syntax = present.dropped.map((part) => SYNTAX[part]);
  const otherwise = syntax.map((part) => part.otherwise).join(' and ');
  const next = `\n  Next: to keep these characters, ${keep}. Otherwise ${otherwise}.`;
  const reason = reasonToKeep();
  if (reason !== undefined) {
    const kept = syntax.map(({ what }) => what).join(' and ');
    return {
      value: earlier,
      warning: `the value of ${name} is taken as it stands, with ${kept}, because ${reason}.${next}`,
    };
  }
  const cause = syntax.map(({ what, effect }) => `${what} ${effect}`).join(', and ');
  return { value: present.value, warning: `in the value of ${name}, ${cause}.${next}` };
}

/** A reason to keep the earlier reading of a path. */
export function existingPath(workDir: string, path: string): string | undefined {
  return existsSync(resolve(workDir, path)) ? 'a file or folder of that very name exists' : undefined;
}

function doubtAbout(text: string, { dropped }: Reading): string | undefined {
  if (dropped.includes('quotes')) return undefined;
  if (/\s\\$/.test(text)) return 'ends in a backslash that no line continues, so the backslash is part of it';
  if (backslashesIn(text) === 'mixed') return "mixes Java's escapes with other backslashes, so all of them are kept";
  return undefined;
}
