import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { HEADER_TABLE, printToc, printTocTable, type Toc, type TocTable } from '../../formats/toc.js';
import { closing } from '../common/closing.js';
import type { RowStream } from '../common/types.js';
import { writeControlFile, writing } from '../control-files/files.js';
import { now } from '../program/log.js';
import { BlockWriter } from './block-writer.js';
import { batchCompressor } from './compression.js';
import { checksumOf, firstSeed, printDumpHeader, printFrameHeader, TOC_VERSION } from './frames.js';
import { type DumpLocation, endOf } from './layout.js';

/** Writes a package's dump files and its TOC. */
export class DumpWriter {
  private readonly blocks: BlockWriter;
  private readonly toc: Toc;
  /** Whether the files end exactly where `toc` says. They may not at the start, or after a failure. */
  private endsWithToc = false;
  private hasUnsynced = false;

  /** `kept` is what stays of an earlier export. */
  constructor(
    private readonly location: DumpLocation,
    kept: Toc | undefined,
  ) {
    this.blocks = new BlockWriter(location);
    const { id = randomUUID(), tables = [] } = kept ?? {};
    this.toc = { version: TOC_VERSION, id, codePage: 'none', tables: [...tables] };
  }

  /** Returns the number of rows, once they and their TOC entry can be read. They are on disk after `sync`. */
  async writeTable(name: string, condition: string | undefined, stream: RowStream): Promise<number> {
    await this.truncateToToc();
    this.endsWithToc = false;
    let seed = firstSeed({ exportId: this.toc.id, ordinal: this.toc.tables.length, name, condition });
    let total = 0;
    const writeFrame = async (payload: Buffer, rows: number): Promise<void> => {
      seed = checksumOf(payload, seed);
      total += rows;
      await this.blocks.write(printFrameHeader({ length: payload.length, rows, checksum: seed }));
      await this.blocks.write(payload);
    };
    const { format, counter, counters } = stream;
    await writeFrame(Buffer.from(JSON.stringify({ format, counter, counters })), 0);
    const compress = batchCompressor();
    for await (const { bytes, rows } of stream.batches) {
      await writeFrame(compress(bytes), rows);
      // The compressor and SQLite's driver free their buffers only when the event loop turns.
      await setImmediate();
    }
    await writeFrame(Buffer.alloc(0), 0);
    await this.addEntry({ name, condition, extents: await this.blocks.endRun(), rows: total, stamp: now() });
    this.endsWithToc = true;
    return total;
  }

  /** A task is recorded only after this, so an entry that a crash has left without its blocks is never kept. */
  async sync(): Promise<void> {
    if (!this.hasUnsynced) return;
    const { tocFile } = this.location;
    await this.blocks.sync();
    await writing(tocFile, () => open(tocFile, 'r+').then((handle) => closing(handle, () => handle.sync())));
    this.hasUnsynced = false;
  }

  /** Marks the export as whole. */
  async finish(): Promise<void> {
    await this.truncateToToc();
    await this.sync();
    await writeControlFile(this.location.tocFile, printToc({ ...this.toc, finished: now() }));
  }

  async close(): Promise<void> {
    await this.blocks.close();
  }

  private async truncateToToc(): Promise<void> {
    if (this.endsWithToc) return;
    // The TOC goes first: it must never describe blocks that are gone.
    await writeControlFile(this.location.tocFile, printToc(this.toc));
    await this.blocks.cutAt(endOf(this.toc.tables));
    if (this.toc.tables.length === 0) {
      await this.blocks.write(printDumpHeader(this.toc.id));
      await this.addEntry({ name: HEADER_TABLE, extents: await this.blocks.endRun(), rows: 0, stamp: now() });
    }
    this.endsWithToc = true;
  }

  private async addEntry(entry: TocTable): Promise<void> {
    const { tocFile } = this.location;
    await writing(tocFile, async () => appendFileSync(tocFile, printTocTable(entry)));
    this.hasUnsynced = true;
    this.toc.tables.push(entry);
  }
}
