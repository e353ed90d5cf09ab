import { randomBytes } from 'node:crypto';
import { link, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

export interface WriteOptions {
  /** Permission bits of a new file. */
  mode?: number;
  /** Whether the file is on disk when the call returns. Default true. */
  durable?: boolean;
}

/** Replaces a file so that a reader, or a crash, finds the old content or the new and nothing between. */
export async function replaceFile(path: string, content: string | Buffer, options: WriteOptions = {}): Promise<void> {
  await publish(path, content, options, rename);
}

/** Creates a file with all its content at once. Of several callers exactly one gets true, on NFS too. */
export async function createOnce(path: string, content: string, options: WriteOptions = {}): Promise<boolean> {
  try {
    await publish(path, content, options, link);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

export async function readIfPresent(path: string, encoding: BufferEncoding = 'utf8'): Promise<string | undefined> {
  return readFile(path, encoding).catch(unlessMissing(undefined));
}

/** The names in a folder, sorted; none if there is no such folder. */
export async function listIfPresent(directory: string): Promise<string[]> {
  return (await readdir(directory).catch(unlessMissing([]))).sort();
}

/** Makes the creation, renaming or removal of a folder's files survive a power cut. */
export async function syncDirectory(directory: string): Promise<void> {
  // Windows cannot open a folder, and its file systems journal these changes themselves.
  if (process.platform === 'win32') return;
  const handle = await open(directory, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** For `catch`: turns "no such file" into a value and lets every other error through. */
export function unlessMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (errorCode(error) === 'ENOENT') return fallback;
    throw error;
  };
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

async function publish(
  path: string,
  content: string | Buffer,
  { mode, durable = true }: WriteOptions,
  putInPlace: (from: string, to: string) => Promise<void>,
): Promise<void> {
  const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    const handle = await open(draft, 'wx', mode);
    try {
      await handle.writeFile(content);
      if (durable) await handle.sync();
    } finally {
      await handle.close();
    }
    await putInPlace(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
  if (durable) await syncDirectory(dirname(path));
}
