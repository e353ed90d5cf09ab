import { closeSync, constants, openSync, read, write } from 'node:fs';

// A dump is written once and read once. In the page cache it would push out the database's own pages, and filling the
// cache costs more processor time than all else that an export does.

declare const WebAssembly: { Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer } };

/** Only a whole chunk, which begins at a multiple of this in its file, goes past the cache. */
export const CHUNK_BYTES: number = 2 * 1024 ** 2;
const WASM_PAGE_BYTES = 64 * 1024;

/** Memory for two chunks, so that the disk can work on one while the program works on the other. */
export class ChunkPair {
  private readonly memory = alignedMemory(2 * CHUNK_BYTES);
  private turn = 0;

  /** The one that was not handed out last. */
  next(): Buffer {
    return Buffer.from(this.memory, (this.turn++ % 2) * CHUNK_BYTES, CHUNK_BYTES);
  }
}

/**
 * Tells whether all bytes went past the page cache. If not, the caller does it again in the usual way, which works on
 * every file system, and which reports what is wrong with the file.
 */
export async function transferDirectly(
  direction: 'read' | 'write',
  path: string,
  bytes: Buffer,
  position: number,
): Promise<boolean> {
  if (bytes.length !== CHUNK_BYTES || !constants.O_DIRECT || process.env.DISTMON_DIRECT_IO === 'off') return false;
  let descriptor: number;
  try {
    descriptor = openSync(path, (direction === 'read' ? constants.O_RDONLY : constants.O_WRONLY) | constants.O_DIRECT);
  } catch {
    return false;
  }
  return new Promise<boolean>((resolve) => {
    const done = (error: Error | null, count: number): void => resolve(!error && count === bytes.length);
    if (direction === 'read') read(descriptor, bytes, 0, bytes.length, position, done);
    else write(descriptor, bytes, 0, bytes.length, position, done);
  }).finally(() => closeSync(descriptor));
}

/** Direct I/O needs memory that begins at a page, which in Node only that of WebAssembly does. */
function alignedMemory(bytes: number): ArrayBuffer {
  try {
    return new WebAssembly.Memory({ initial: bytes / WASM_PAGE_BYTES }).buffer;
  } catch {
    // It reserves gigabytes of addresses, which `ulimit -v` can forbid.
    return new ArrayBuffer(bytes);
  }
}
