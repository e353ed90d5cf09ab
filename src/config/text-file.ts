import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UsageError } from '../system/errors.js';
import { listIfPresent, reading, unlessMissing } from '../system/files.js';
import { isFolderAway } from '../system/shared-folder.js';

/** A list of 100,000 tables takes about 3 MB. */
export const MAX_INPUT_BYTES = 32 * 1024 ** 2;

/** Reads a file that a person wrote, however their editor saved it. Gives undefined if there is no such file. */
export async function readTextFile(path: string): Promise<string | undefined> {
  const refuse = (reason: string, next: string): never => {
    throw new UsageError(`${path} ${reason}.`, next);
  };
  const unreadable = (error: unknown): never => {
    if (isFolderAway(error)) throw error;
    return refuse(`cannot be read (${messageOf(error)})`, 'check the path and its permissions.');
  };
  const info = await reading(path, () => statSync(path))
    .catch(unlessMissing(undefined))
    .catch(unreadable);
  if (!info) return undefined;
  if (!info.isFile()) refuse('is not a file', 'put a text file in its place.');
  if (info.size > MAX_INPUT_BYTES) {
    refuse(
      `is larger than the ${MAX_INPUT_BYTES / 1024 ** 2} MB that an input file may have`,
      'check that it is the right file.',
    );
  }
  const text = await decode(await reading(path, () => readFileSync(path)).catch(unreadable));
  if (text.includes('\0')) refuse('is not a text file', 'save it as plain text, in UTF-8.');
  // Files joined with `cat` or `copy` keep their marks in the middle, and a Ctrl-Z at the end.
  return text.replaceAll('\uFEFF', '').replaceAll('\x1A', '');
}

/** The path of a file whose name may have been typed in another letter case. */
export async function findFile(directory: string, name: string): Promise<string | undefined> {
  const names = await listIfPresent(directory);
  const found = names.includes(name) ? name : names.find((other) => other.toUpperCase() === name.toUpperCase());
  return found === undefined ? undefined : join(directory, found);
}

async function decode(bytes: Buffer): Promise<string> {
  const encoding = wideEncoding(bytes) ?? (isUtf8(bytes) ? 'utf8' : 'windows-1252');
  if (encoding === 'utf8') return bytes.toString('utf8');
  const { default: iconv } = await import('iconv-lite');
  return iconv.decode(bytes, encoding);
}

/** By the byte-order mark, or by the zero bytes of a first character that is ASCII. */
function wideEncoding(bytes: Buffer): 'utf-32le' | 'utf-32be' | 'utf-16le' | 'utf-16be' | undefined {
  const start = bytes.subarray(0, 4).toString('hex');
  if (/^(fffe|..00)0000/.test(start)) return 'utf-32le';
  if (/^0000(feff|00..)/.test(start)) return 'utf-32be';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00..)/.test(start) ? 'utf-16be' : undefined;
}
