import { hashText } from '../common/sql.js';

/** The lowest limit of any target. PostgreSQL cuts a longer name without an error. */
export const MAX_NAME_BYTES = 63;

/** The name, or its beginning and a hash of the whole. */
export function fitName(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const start = Buffer.from(name).toString('utf8', 0, MAX_NAME_BYTES - 9);
  return `${start.replace(/\uFFFD$/, '')}_${hashText(name).slice(0, 8)}`;
}

/** As PostgreSQL folds a name that is not quoted. */
export function inSmallLetters(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Hands out names that are not taken, as `fold` compares them. A wanted one gets a number if need be. */
export function freeNamer(taken: string[], fold: (name: string) => string, shorten: (name: string) => string): Namer {
  const known = new Set(taken.map(fold));
  return (wanted) => {
    let name = shorten(wanted);
    for (let count = 1; known.has(fold(name)); count++) name = shorten(`${wanted}${count}`);
    known.add(fold(name));
    return name;
  };
}

export type Namer = (wanted: string) => string;
