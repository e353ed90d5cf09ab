import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { errorCode, messageOf, UserError } from '../../system/errors.js';
import { replaceFile } from '../../system/files.js';

export async function readControlFile<T>(path: string, parse: (text: string) => T): Promise<T> {
  try {
    return parse(await readFile(path, 'utf8'));
  } catch (error) {
    const reason = errorCode(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new UserError(`Cannot use ${path}: ${reason}.`, 'check the path, or repeat the step that writes this file');
  }
}

export async function writeControlFile(path: string, text: string): Promise<void> {
  await writing(path, () => replaceFile(path, text));
}

/** Runs a step that writes `path`, and words its failure for the operator. */
export async function writing<T>(path: string, write: () => Promise<T>): Promise<T> {
  try {
    return await write();
  } catch (error) {
    const code = errorCode(error);
    if (code === undefined) throw error;
    const folder = dirname(resolve(path));
    if (NO_SPACE.includes(code)) {
      throw new UserError(`No space is left in ${folder} for ${path} (${code}).`, 'free space there, then run again');
    }
    throw new UserError(`Cannot write ${path}: ${messageOf(error)}`, `check that ${folder} exists and is writable`);
  }
}

const NO_SPACE = ['ENOSPC', 'EDQUOT', 'EFBIG'];
