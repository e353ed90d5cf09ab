import { appendFileSync } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { basename } from 'node:path';
import type { TocExtent } from '../../formats/toc.js';
import { listIfPresent, syncDirectory } from '../../system/files.js';
import { writing } from '../control/files.js';
import { BLOCK_BYTES } from './frames.js';
import { type DumpLocation, type DumpPosition, dumpPath, fileNumberOf, tocNameOf } from './layout.js';

/** Appends runs of whole blocks to a package's dump files, going on to the next file when one is full. */
export class BlockWriter {
  private readonly fileBytes: number;
  private handle: FileHandle | undefined;
  private position: DumpPosition = { file: 1, offset: 0 };
  private extents: TocExtent[] = [];

  constructor(private readonly location: DumpLocation) {
    this.fileBytes = Math.max(1, Math.floor(location.maxFileBytes / BLOCK_BYTES)) * BLOCK_BYTES;
  }

  /** Discards everything after the position, and writes from there. */
  async cutAt(position: DumpPosition): Promise<void> {
    await this.close();
    this.extents = [];
    for (const name of await listIfPresent(this.location.directory)) {
      const file = fileNumberOf(name);
      const path = dumpPath(this.location, file);
      if (file > position.file && name === basename(path)) await rm(path);
    }
    await this.openAt(position);
  }

  async write(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      if (this.position.offset >= this.fileBytes) await this.nextFile();
      const piece = bytes.subarray(done, done + this.fileBytes - this.position.offset);
      // Handing the write to another thread would cost more than the write.
      await this.withFile(async ({ fd }) => appendFileSync(fd, piece));
      this.advance(piece.length);
      done += piece.length;
    }
  }

  /** Fills the last block with zeros and returns where the run lies, once it is on disk. */
  async endRun(): Promise<TocExtent[]> {
    await this.write(Buffer.alloc((BLOCK_BYTES - (this.position.offset % BLOCK_BYTES)) % BLOCK_BYTES));
    await this.withFile((handle) => handle.sync());
    return this.extents.splice(0);
  }

  async close(): Promise<void> {
    await this.handle?.close();
    this.handle = undefined;
  }

  private advance(bytes: number): void {
    const file = tocNameOf(this.location, this.position.file);
    let extent = this.extents.at(-1);
    if (extent?.file !== file) {
      extent = { file, blockSize: BLOCK_BYTES, firstBlock: this.position.offset / BLOCK_BYTES + 1, lastBlock: 0 };
      this.extents.push(extent);
    }
    this.position.offset += bytes;
    extent.lastBlock = Math.ceil(this.position.offset / BLOCK_BYTES);
  }

  private async nextFile(): Promise<void> {
    await this.withFile((handle) => handle.sync());
    await this.close();
    await this.openAt({ file: this.position.file + 1, offset: 0 });
  }

  private async openAt(position: DumpPosition): Promise<void> {
    this.position = { ...position };
    await this.withFile(async (handle) => {
      await handle.truncate(position.offset);
      await syncDirectory(this.location.directory);
    });
  }

  private async withFile(use: (handle: FileHandle) => Promise<void>): Promise<void> {
    const path = dumpPath(this.location, this.position.file);
    await writing(path, async () => {
      this.handle ??= await open(path, 'a');
      await use(this.handle);
    });
  }
}
