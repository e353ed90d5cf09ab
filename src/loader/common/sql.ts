import { createHash } from 'node:crypto';
import { UserError } from '../../system/errors.js';
import type { Column, DefinedObject, Definition } from './types.js';

type Keyed = Pick<Column, 'name' | 'keyPosition'>;

/** Begins the name of a task that is a step of the copy and no object of the source. */
export const STEP_PREFIX = '[step]';

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** The inverse of both `quoteName` and `quoteText`. */
export function unquote(quoted: string): string {
  const mark = quoted.charAt(0);
  return quoted.slice(1, -1).replaceAll(mark + mark, mark);
}

/** A name for a message, on one line whatever it holds. */
export function showName(name: string): string {
  return JSON.stringify(name);
}

/** Hands out each name once, and numbers its repeats. */
export function uniqueNamer(): (wanted: string) => string {
  const taken = new Set<string>();
  return (wanted) => {
    let name = wanted;
    for (let count = 2; taken.has(name); count++) name = `${wanted}~${count}`;
    taken.add(name);
    return name;
  };
}

export function hashText(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

export function requireDialect<T extends Definition>({ name, definition }: DefinedObject, own: Definition): T {
  const { dialect, version } = definition;
  if (dialect === own.dialect && version === own.version) return definition as T;
  throw new UserError(
    `${showName(name)} is defined for ${dialect}, version ${version}; this program reads ${own.dialect}, version ${own.version}.`,
    'prepare the copy for this kind of target, with the same release of distmon that runs it',
  );
}

export function primaryKeyOf<T extends Keyed>({ columns }: { columns: T[] }): T[] {
  return columns.filter(({ keyPosition }) => keyPosition > 0).sort((one, other) => one.keyPosition - other.keyPosition);
}

export function keyNames(table: { columns: Keyed[] }): string[] {
  return primaryKeyOf(table).map(({ name }) => name);
}
