import { mkdirSync, statSync } from 'node:fs';
import { rm, utimes } from 'node:fs/promises';
import { dirname } from 'node:path';
import { UserError } from './errors.js';
import { direct, readIfPresent, replaceFile, type WriteOptions } from './files.js';

/** A JSON file that distmon alone writes, and always whole. */
export class RecordFile<Content> {
  constructor(readonly path: string) {}

  async read(): Promise<Content | undefined> {
    const text = await readIfPresent(this.path);
    try {
      return text === undefined ? undefined : JSON.parse(text);
    } catch {
      throw new UserError(`${this.path} is damaged: it is not JSON.`, 'restore it from a backup, or undo the edit.');
    }
  }

  async write(content: Content, options?: WriteOptions): Promise<void> {
    mkdirSync(dirname(this.path), { recursive: true });
    await replaceFile(this.path, `${JSON.stringify(content, undefined, 1)}\n`, options);
  }

  /** Changes whenever the file is written, and costs less than reading it. */
  async stamp(): Promise<string | undefined> {
    const info = await direct(() => statSync(this.path, { throwIfNoEntry: false }));
    return info && `${info.ino}/${info.mtimeMs}/${info.size}`;
  }

  /** Gives the file the present time, without changing it. */
  async touch(): Promise<void> {
    await utimes(this.path, new Date(), new Date());
  }

  /** Milliseconds since the file was written or touched. */
  async age(): Promise<number | undefined> {
    const info = await direct(() => statSync(this.path, { throwIfNoEntry: false }));
    return info && Date.now() - info.mtimeMs;
  }

  async remove(): Promise<void> {
    await rm(this.path, { force: true });
  }
}
