import { utimes } from 'node:fs/promises';
import { dirname } from 'node:path';
import { UserError } from './errors.js';
import { makeFolder, readIfPresent, remove, replaceFile, statIfPresent, type WriteOptions, writing } from './files.js';

/** A file that another machine replaces at that very moment can be read with the length of the one before. */
const READS = 3;

/** A JSON file that distmon alone writes, and always whole. */
export class RecordFile<Content> {
  constructor(readonly path: string) {}

  async read(): Promise<Content | undefined> {
    for (let reads = 1; ; reads++) {
      const text = await readIfPresent(this.path);
      try {
        return text === undefined ? undefined : JSON.parse(text);
      } catch {
        if (reads < READS) continue;
        throw new UserError(`${this.path} is damaged: it is not JSON.`, 'restore it from a backup, or undo the edit.');
      }
    }
  }

  async write(content: Content, options?: WriteOptions): Promise<void> {
    await makeFolder(dirname(this.path));
    await replaceFile(this.path, `${JSON.stringify(content, undefined, 1)}\n`, options);
  }

  /** Changes whenever the file is written, and costs less than reading it. */
  async stamp(): Promise<string | undefined> {
    const info = await statIfPresent(this.path);
    return info && `${info.ino}/${info.mtimeMs}/${info.size}`;
  }

  /** Gives the file the present time, without changing it. */
  async touch(): Promise<void> {
    await writing(this.path, () => utimes(this.path, new Date(), new Date()));
  }

  /** Milliseconds since the file was written or touched. */
  async age(): Promise<number | undefined> {
    const info = await statIfPresent(this.path);
    return info && Date.now() - info.mtimeMs;
  }

  async remove(): Promise<void> {
    await remove(this.path);
  }
}
