import { isUtf8 } from 'node:buffer';

export const ENCODINGS = ['UTF-8', 'UTF-16le', 'UTF-16be'] as const;

export type Encoding = (typeof ENCODINGS)[number];

/** Comments and every kind of quotation, so that nothing inside one of them is taken for a token. */
export const QUOTED = /--[^\n]*|\/\*.*?(?:\*\/|$)|(?:'[^']*')+|(?:"[^"]*")+|`[^`]*`|\[[^\]]*\]/gs;

export function bareWords(sql: string): string {
  return sql.replace(QUOTED, ' ');
}

/** SQLite takes two names for one if they differ only in the case of ASCII letters. */
export function foldName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** libsql cuts text at a NUL and aborts on invalid UTF-8, so text leaves the database as hexadecimal digits. */
export function textAsHex(expression: string): string {
  return `iif(typeof(${expression}) = 'text', hex(${expression}), ${expression})`;
}

/** The text in these bytes, if the driver would turn it into the same bytes again. */
export function decodeText(bytes: Buffer, encoding: Encoding): string | undefined {
  if (encoding === 'UTF-8') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (bytes.length % 2 !== 0) return undefined;
  const text = (encoding === 'UTF-16le' ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
  return /[\p{Surrogate}\uFFFE\uFFFF]/u.test(text) ? undefined : text;
}
