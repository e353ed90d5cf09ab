import { parseToc, type Toc, type TocTable } from '../../formats/toc.js';
import { readIfPresent } from '../../system/files.js';
import { sizeOf } from '../../system/growing-file.js';
import { pause } from '../../system/wait.js';
import type { Selection } from '../common/types.js';
import { BlockReader, type ByteRange, rangesOf } from './block-reader.js';
import { readFinishedToc } from './checks.js';
import { firstSeed } from './frames.js';
import { type DumpLocation, type DumpPosition, dumpPath, endOf, fileBytesOf, fileNumberOf } from './layout.js';
import { type DumpedTable, readDumpedTable, readFrames } from './reader.js';

const POLL_MS = 15;

/** A package's dump as an import reads it. */
export interface Dump {
  read(selection: Selection): Promise<DumpedTable>;
  /** Undefined until the table is whole. */
  entryOf(table: string): Promise<TocTable | undefined>;
}

export function finishedDump(location: DumpLocation): Dump {
  let toc: Promise<Toc> | undefined;
  const whole = (): Promise<Toc> => (toc ??= readFinishedToc(location));
  return {
    read: async (selection) => readDumpedTable(location, await whole(), selection),
    entryOf: async (table) => entryIn(await whole(), table),
  };
}

/**
 * A dump whose export is still running. A table's rows are handed out as they reach the disk, and their stream ends only
 * when the TOC has the table, and agrees. If the export dies, this waits until its caller is stopped.
 */
export class GrowingDump implements Dump {
  private toc: Toc = parseToc('');
  private tocBytes = 0;

  constructor(private readonly location: DumpLocation) {}

  async entryOf(table: string): Promise<TocTable | undefined> {
    return entryIn(await this.refresh(), table);
  }

  async read(selection: Selection): Promise<DumpedTable> {
    const { location } = this;
    for (let passedOver = 0; ; await pause(POLL_MS)) {
      const toc = await this.refresh();
      if (toc.finished !== undefined) return readDumpedTable(location, await readFinishedToc(location), selection);
      if (entryIn(toc, selection.table.name)) return readDumpedTable(location, toc, selection);
      if (toc.tables.length === passedOver) continue;
      // Only its first checksum tells whether the table that is being written is this one.
      const table = await this.readUnfinished(toc, selection).catch(() => undefined);
      if (table) return table;
      passedOver = toc.tables.length;
    }
  }

  private readUnfinished({ id, tables }: Toc, { table: { name }, condition }: Selection): Promise<DumpedTable> {
    const ordinal = tables.length;
    return readFrames({
      seed: firstSeed({ exportId: id, ordinal, name, condition }),
      open: () => new BlockReader(this.location, this.rangesFrom(endOf(tables), ordinal)),
      rows: () => this.toc.tables[ordinal]?.rows,
    });
  }

  private async *rangesFrom({ file, offset }: DumpPosition, ordinal: number): AsyncGenerator<ByteRange> {
    for (;;) {
      const path = dumpPath(this.location, file);
      // In this order: as long as the TOC lacks the table, no byte of the next one has been written.
      const end = await sizeOf(path);
      const written = await this.refresh();
      const entry = written.tables[ordinal];
      if (entry || written.finished !== undefined) {
        const rest = entry?.extents.filter((extent) => fileNumberOf(extent.file) >= file) ?? [];
        const ranges = rangesOf(this.location, rest).map((range) =>
          range.path === path ? { ...range, start: offset } : range,
        );
        return yield* ranges.filter((range) => range.start < range.end);
      }
      if (end > offset) yield { path, start: offset, end };
      else if (end >= fileBytesOf(this.location)) [file, offset] = [file + 1, 0];
      else await pause(POLL_MS);
      if (end > offset && path === dumpPath(this.location, file)) offset = end;
    }
  }

  private async refresh(): Promise<Toc> {
    const bytes = await sizeOf(this.location.tocFile);
    if (bytes !== this.tocBytes) this.toc = parseToc((await readIfPresent(this.location.tocFile)) ?? '');
    this.tocBytes = bytes;
    return this.toc;
  }
}

function entryIn({ tables }: Toc, table: string): TocTable | undefined {
  // The first entry is the header's, and a real table may bear its name.
  return tables.find(({ name }, ordinal) => ordinal > 0 && name === table);
}
