import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import type { TocExtent } from '../../formats/toc.js';
import { listIfPresent } from '../../system/files.js';
import { ChunkPair } from './direct-io.js';
import { DumpFile } from './dump-file.js';
import { BLOCK_BYTES } from './frames.js';
import { type DumpLocation, type DumpPosition, dumpPath, fileBytesOf, fileNumberOf, tocNameOf } from './layout.js';

/** Appends runs of whole blocks to a package's dump files, going on to the next file when one is full. */
export class BlockWriter {
  private readonly fileBytes: number;
  private readonly chunks = new ChunkPair();
  private current: DumpFile | undefined;
  private fileNumber = 1;
  private extents: TocExtent[] = [];

  constructor(private readonly location: DumpLocation) {
    this.fileBytes = fileBytesOf(location);
  }

  /** Discards everything after the position, and writes from there. This comes first, and again after any failure. */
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
      if (this.file.length >= this.fileBytes) await this.nextFile();
      const piece = bytes.subarray(done, done + this.fileBytes - this.file.length);
      const extent = this.currentExtent();
      await this.file.append(piece);
      extent.lastBlock = Math.ceil(this.file.length / BLOCK_BYTES);
      done += piece.length;
    }
  }

  /** Fills the last block with zeros and returns where the run lies, once it can be read. */
  async endRun(): Promise<TocExtent[]> {
    await this.write(Buffer.alloc((BLOCK_BYTES - (this.file.length % BLOCK_BYTES)) % BLOCK_BYTES));
    await this.file.flush();
    return this.extents.splice(0);
  }

  /** Puts the runs that have ended on disk. */
  async sync(): Promise<void> {
    await this.current?.sync();
  }

  async close(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.close();
  }

  private get file(): DumpFile {
    if (!this.current) throw new Error('No dump file is open.');
    return this.current;
  }

  private currentExtent(): TocExtent {
    const file = tocNameOf(this.location, this.fileNumber);
    const last = this.extents.at(-1);
    if (last?.file === file) return last;
    const extent = { file, blockSize: BLOCK_BYTES, firstBlock: this.file.length / BLOCK_BYTES + 1, lastBlock: 0 };
    this.extents.push(extent);
    return extent;
  }

  private async nextFile(): Promise<void> {
    await this.file.flush();
    await this.file.sync();
    await this.close();
    await this.openAt({ file: this.fileNumber + 1, offset: 0 });
  }

  private async openAt({ file, offset }: DumpPosition): Promise<void> {
    this.fileNumber = file;
    this.current = await DumpFile.openAt(dumpPath(this.location, file), offset, this.chunks);
  }
}
