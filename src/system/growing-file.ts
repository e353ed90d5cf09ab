import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { direct, unlessMissing } from './files.js';

/** Enough for the end of a log, however much a tool has written. */
const MAX_TAIL_BYTES = 256 * 1024;

export async function sizeOf(path: string): Promise<number> {
  return (await direct(() => statSync(path, { throwIfNoEntry: false })))?.size ?? 0;
}

/** The end of what was appended to a file since it had the given size. */
export async function textSince(path: string, offset: number): Promise<string> {
  const handle = await open(path, 'r').catch(unlessMissing(undefined));
  if (!handle) return '';
  try {
    const { size } = await handle.stat();
    const start = Math.max(offset > size ? 0 : offset, size - MAX_TAIL_BYTES);
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(size - start), 0, size - start, start);
    return buffer.toString('utf8', 0, bytesRead);
  } finally {
    await handle.close();
  }
}
