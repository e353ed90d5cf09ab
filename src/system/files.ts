import { randomBytes } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fstatSync,
  fsync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { errorCode } from './errors.js';
import { reach } from './shared-folder.js';

export interface WriteOptions {
  /** Permission bits of a new file. */
  mode?: number;
  /** Whether the file is on disk when the call returns. Default true. */
  durable?: boolean;
}

/** Replaces a file so that a reader, or a crash, finds the old content or the new and nothing between. */
export async function replaceFile(path: string, content: string | Buffer, options: WriteOptions = {}): Promise<void> {
  await publish(path, content, options, renameSync);
}

/** Creates a file with all its content at once. Of several callers exactly one gets true, on NFS too. */
export async function createOnce(path: string, content: string, options: WriteOptions = {}): Promise<boolean> {
  try {
    await publish(path, content, options, linkSync);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

export async function readIfPresent(path: string, encoding: BufferEncoding = 'utf8'): Promise<string | undefined> {
  return readWhole(path, encoding).catch(unlessMissing(undefined));
}

export function readWhole(path: string, encoding: BufferEncoding = 'utf8'): Promise<string> {
  return reading(path, () => readFileSync(path, encoding));
}

export async function exists(path: string): Promise<boolean> {
  return (await reading(path, () => statSync(path)).catch(unlessMissing(undefined))) !== undefined;
}

/** The file is opened for this, since only that makes NFS tell its present time and length. */
export function statIfPresent(path: string): Promise<Stats | undefined> {
  return withFile(path, 'r', (file) => fstatSync(file)).catch(unlessMissing(undefined));
}

export async function makeFolder(path: string): Promise<void> {
  await writing(path, () => mkdirSync(path, { recursive: true }));
}

/** Removes a file or a whole folder, if it is there. */
export async function remove(path: string): Promise<void> {
  await writing(path, () => rmSync(path, { recursive: true, force: true }));
}

/** The names in a folder, sorted; none if there is no such folder. */
export async function listIfPresent(directory: string): Promise<string[]> {
  return (await reading(directory, () => readdirSync(directory)).catch(unlessMissing([]))).sort();
}

/** Makes the creation, renaming or removal of a folder's files survive a power cut. */
export async function syncDirectory(directory: string): Promise<void> {
  // Windows cannot open a folder, and its file systems journal these changes themselves.
  if (process.platform === 'win32') return;
  await withFile(directory, 'r', flush);
}

const BREATH_MS = 20;
let lastBreath = performance.now();

/**
 * Makes a short file call on this thread. Through Node's thread pool it costs many times as much, and a job needs a
 * hundred of them. A long run of calls is broken up, so that heartbeats go on.
 */
export async function direct<T>(call: () => T): Promise<T> {
  if (performance.now() - lastBreath > BREATH_MS) {
    await setImmediate();
    lastBreath = performance.now();
  }
  return call();
}

/** For a call that only looks at the path. It throws where the file is missing, and does not pass that over itself. */
export function reading<T>(path: string, call: () => T | Promise<T>): Promise<T> {
  return reach(path, async () => await direct(call), 'read');
}

/** For a call that changes the path, and that may be repeated. */
export function writing<T>(path: string, call: () => T | Promise<T>): Promise<T> {
  return reach(path, async () => await direct(call), 'write');
}

/** Waits for the disk, and so does go through the thread pool. */
export const flush: (file: number) => Promise<void> = promisify(fsync);

export async function withFile<T>(
  path: string,
  flags: string,
  use: (file: number) => T | Promise<T>,
  mode?: number,
): Promise<T> {
  return (flags === 'r' ? reading : writing)(path, async () => {
    const file = openSync(path, flags, mode);
    try {
      return await use(file);
    } finally {
      closeSync(file);
    }
  });
}

/** For `catch`: turns "no such file" into a value and lets every other error through. */
export function unlessMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (errorCode(error) === 'ENOENT') return fallback;
    throw error;
  };
}

async function publish(
  path: string,
  content: string | Buffer,
  { mode, durable = true }: WriteOptions,
  putInPlace: (from: string, to: string) => void,
): Promise<void> {
  const write = async (file: number): Promise<void> => {
    writeFileSync(file, content);
    if (durable) await flush(file);
  };
  await writing(path, async () => {
    const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`;
    try {
      await withFile(draft, 'w', write, mode);
      putInPlace(draft, path);
    } finally {
      if (existsSync(draft)) rmSync(draft);
    }
  });
  if (durable) await syncDirectory(dirname(path));
}
