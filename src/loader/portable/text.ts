import { isUtf8 } from 'node:buffer';

export const ENCODINGS = ['UTF-8', 'UTF-16le', 'UTF-16be'] as const;

export type Encoding = (typeof ENCODINGS)[number];

/** The text in these bytes, if a driver would turn it into the same bytes again. */
export function decodeText(bytes: Buffer, encoding: Encoding): string | undefined {
  if (encoding === 'UTF-8') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (bytes.length % 2 !== 0) return undefined;
  const text = (encoding === 'UTF-16le' ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
  return /[\p{Surrogate}\uFFFE\uFFFF]/u.test(text) ? undefined : text;
}
