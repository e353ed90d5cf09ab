import { closeSync, openSync, readSync } from 'node:fs';
import type { TocExtent } from '../../formats/toc.js';
import { UserError } from '../../system/errors.js';
import { BLOCK_BYTES } from './frames.js';
import { type DumpLocation, dumpPath, fileNumberOf } from './layout.js';
import { Scratch } from './scratch.js';

export const EXPORT_AGAIN = 'export the package again';

/** Reads one run of blocks, across dump files, as one sequence of bytes. */
export class BlockReader {
  private readonly ranges: { path: string; start: number; end: number }[];
  private readonly suspects = new Set<string>();
  private readonly scratch = new Scratch();

  constructor(
    private readonly location: DumpLocation,
    extents: readonly TocExtent[],
  ) {
    this.ranges = extents.map(({ file, firstBlock, lastBlock }) => ({
      path: dumpPath(location, fileNumberOf(file)),
      start: (firstBlock - 1) * BLOCK_BYTES,
      end: lastBlock * BLOCK_BYTES,
    }));
  }

  get remaining(): number {
    return this.ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  }

  /** Valid until the next call. */
  read(length: number): Buffer {
    const bytes = this.scratch.take(length);
    if (length > 0) this.suspects.clear();
    for (let done = 0; done < length; ) {
      const range = this.ranges[0];
      if (!range || range.start < 0 || range.start >= range.end) throw this.damage('its blocks end too early');
      this.suspects.add(range.path);
      const count = readAt(range.path, bytes.subarray(done, done + range.end - range.start), range.start);
      if (count === 0) throw this.damage('the file ends too early');
      done += count;
      range.start += count;
      if (range.start === range.end) this.ranges.shift();
    }
    return bytes;
  }

  /** An error that names the files of the last read. */
  damage(finding: string): UserError {
    const files = [...this.suspects].join(' or ') || dumpPath(this.location, 1);
    return new UserError(
      `The dump ${files} is damaged, or does not belong to ${this.location.tocFile}: ${finding}.`,
      EXPORT_AGAIN,
    );
  }
}

function readAt(path: string, into: Buffer, position: number): number {
  const descriptor = openSync(path, 'r');
  try {
    return readSync(descriptor, into, 0, into.length, position);
  } finally {
    closeSync(descriptor);
  }
}
