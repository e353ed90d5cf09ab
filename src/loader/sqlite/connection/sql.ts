import { inSmallLetters } from '../../portable/names.js';

/** Comments and every kind of quotation, so that nothing inside one of them is taken for a token. */
export const QUOTED = /--[^\n]*|\/\*.*?(?:\*\/|$)|(?:'[^']*')+|(?:"[^"]*")+|`[^`]*`|\[[^\]]*\]/gs;

export function bareWords(sql: string): string {
  return sql.replace(QUOTED, ' ');
}

/** SQLite takes two names for one if they differ only in the case of ASCII letters. */
export function foldName(name: string): string {
  return inSmallLetters(name);
}

/** The driver cuts text at a NUL and replaces invalid UTF-8, so text leaves the database as hexadecimal digits. */
export function textAsHex(expression: string): string {
  return `iif(typeof(${expression}) = 'text', hex(${expression}), ${expression})`;
}
