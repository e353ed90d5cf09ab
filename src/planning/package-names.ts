import { SCHEMA_PACKAGE, VIEW_PACKAGE } from '../formats/str.js';

export function partName(table: string, number: number): string {
  return `${table}-${number}`;
}

/** A step's suffix lists the object types that it omits. */
export const CREATE_SUFFIX = '__DPI';
export const PART_SUFFIX = '__TPI';
export const FINISH_SUFFIX = '__DT';

/**
 * Returns a function that turns a table's name into a package name that is safe as a file name on every system,
 * differs from all others even where case is ignored, and cannot be mistaken for a step of a split table.
 */
export function packageNamer(taken: Iterable<string>): (table: string) => string {
  const used = new Set([SCHEMA_PACKAGE, VIEW_PACKAGE, ...taken].map((name) => name.toUpperCase()));
  return (table) => {
    const stem = safeName(table);
    let name = stem;
    for (let number = 2; used.has(name.toUpperCase()); number++) name = `${stem}_${number}`;
    used.add(name.toUpperCase());
    return name;
  };
}

export function isSafePackageName(name: string): boolean {
  return /^[\w$#~+][\w$#~+.=-]{0,99}$/.test(name);
}

const MAX_STEM_LENGTH = 40;
const RESERVED = /^(CON|PRN|AUX|NUL|COM\d|LPT\d|)$|__(DPI|TPI|DT)$/i;

function safeName(table: string): string {
  const stem = table.replace(/\W/gu, '_').slice(0, MAX_STEM_LENGTH);
  return RESERVED.test(stem) ? `${stem}_` : stem;
}
