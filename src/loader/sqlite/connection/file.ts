import { accessSync, closeSync, constants, existsSync, openSync, readSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode, messageOf, UserError } from '../../../system/errors.js';
import { withStandIns } from '../rows/stand-in.js';
import { Connection } from './connection.js';

export interface DatabaseFile {
  /** With links resolved, since SQLite keeps its side files beside the real file. */
  path: string;
  isEmpty: boolean;
  isWal: boolean;
}

const MAGIC = 'SQLite format 3\0';

// Closing any descriptor of a file drops the process's locks on it, so these checks come before a connection.
export function examineSource(path: string): DatabaseFile {
  const file = examine(path);
  if (!file) throw new UserError(`The database ${path} does not exist.`, 'check the path in the URL');
  if (file.isEmpty)
    throw new UserError(`${path} is an empty file, not a SQLite database.`, 'check the path in the URL');
  return file;
}

/** Undefined for a target that can be created. */
export function examineTarget(path: string): DatabaseFile | undefined {
  const file = examine(path);
  const folder = dirname(file?.path ?? path);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UserError(`The target's folder ${folder} does not exist.`, 'create it, or correct the URL');
  }
  for (const needed of file ? [folder, file.path] : [folder]) {
    try {
      accessSync(needed, constants.W_OK);
    } catch {
      throw new UserError(`${needed} is not writable.`, 'grant write permission, or choose another target');
    }
  }
  return file;
}

/** Opens the file so that nothing is written to it or beside it. */
export function connectReadOnly({ path, isWal }: DatabaseFile, lockWaitMs: number): Connection {
  const connect = (parameters: string): Connection =>
    new Connection(path, { parameters, lockWaitMs, rephrase: withStandIns });
  const logBytes = statSync(`${path}-wal`, { throwIfNoEntry: false })?.size;
  if (logBytes !== undefined && existsSync(`${path}-shm`)) return connect('mode=ro&readonly_shm=1');
  if (!logBytes) return connect(isWal ? 'immutable=1' : 'mode=ro');
  // A log without its index. In exclusive mode SQLite builds the index in memory; the lock itself is left out, since
  // it needs write access and would shut out the other export jobs.
  const connection = connect(`mode=ro&vfs=${process.platform === 'win32' ? 'win32' : 'unix'}-none`);
  connection.script('PRAGMA locking_mode = EXCLUSIVE');
  return connection;
}

export function identifyFile(path: string): string | undefined {
  const status = statSync(path, { bigint: true, throwIfNoEntry: false });
  // A new file often gets the inode of one that was just removed.
  return status && `${status.dev}:${status.ino}:${status.birthtimeNs}`;
}

function examine(path: string): DatabaseFile | undefined {
  try {
    const status = statSync(path);
    if (!status.isFile()) {
      const kind = status.isDirectory() ? 'a folder' : 'a special file';
      throw new UserError(`${path} is ${kind}, not a SQLite database.`, 'name the database file in the URL');
    }
    const header = readHeader(path);
    const isEmpty = header.length === 0;
    if (!isEmpty && header.toString('latin1', 0, MAGIC.length) !== MAGIC) {
      throw new UserError(`${path} is not a SQLite database, or is encrypted.`, 'check the path in the URL');
    }
    return { path: realpathSync(path), isEmpty, isWal: header[18] === 2 };
  } catch (error) {
    const code = errorCode(error);
    if (code === undefined) throw error;
    if (code === 'ENOENT') return undefined;
    throw new UserError(`Cannot read ${path}: ${messageOf(error)}`, 'check the path and its permissions');
  }
}

function readHeader(path: string): Buffer {
  const header = Buffer.alloc(100);
  const descriptor = openSync(path, 'r');
  try {
    return header.subarray(0, readSync(descriptor, header));
  } finally {
    closeSync(descriptor);
  }
}
