import { constants, writeSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { syncDirectory } from '../../system/files.js';
import { writing } from '../control-files/files.js';
import { CHUNK_BYTES, type ChunkPair, transferDirectly } from './direct-io.js';

/** One dump file that is being written. What was appended is written, or has failed, only after `flush`, and on disk after `sync`. */
export class DumpFile {
  /** Stands for the file's current chunk, and holds what lies between `handedOver` and `length`. */
  private chunk: Buffer;
  private handedOver: number;
  private underway: Promise<void> = Promise.resolve();

  private constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
    private readonly chunks: ChunkPair,
    public length: number,
  ) {
    this.chunk = chunks.next();
    this.handedOver = length;
  }

  /** Creates the file if need be, and discards all after `length`. */
  static openAt(path: string, length: number, chunks: ChunkPair): Promise<DumpFile> {
    return writing(path, async () => {
      const handle = await open(path, constants.O_WRONLY | constants.O_CREAT);
      try {
        await handle.truncate(length);
        await syncDirectory(dirname(path));
        return new DumpFile(path, handle, chunks, length);
      } catch (error) {
        await handle.close();
        throw error;
      }
    });
  }

  async append(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      const count = bytes.copy(this.chunk, this.length % CHUNK_BYTES, done);
      done += count;
      this.length += count;
      if (this.length % CHUNK_BYTES === 0) await this.handOver();
    }
  }

  async flush(): Promise<void> {
    await this.handOver();
    await this.underway;
  }

  async sync(): Promise<void> {
    await writing(this.path, () => this.handle.sync());
  }

  /** Returns when nothing writes to the file any more. */
  async close(): Promise<void> {
    await this.underway.catch(() => undefined);
    await this.handle.close();
  }

  private async handOver(): Promise<void> {
    await this.underway;
    const position = this.handedOver;
    const start = position % CHUNK_BYTES;
    const bytes = this.chunk.subarray(start, start + this.length - position);
    this.underway = writing(this.path, () => this.writeAt(bytes, position));
    // The next call that waits for it gets the failure.
    this.underway.catch(() => undefined);
    this.handedOver = this.length;
    this.chunk = this.chunks.next();
  }

  private async writeAt(bytes: Buffer, position: number): Promise<void> {
    if (await transferDirectly('write', this.path, bytes, position)) return;
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.handle.fd, bytes, done, bytes.length - done, position + done);
    }
  }
}
