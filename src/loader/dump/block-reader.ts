import { closeSync, openSync, readSync } from 'node:fs';
import type { TocExtent } from '../../formats/toc.js';
import { UserError } from '../../system/errors.js';
import { CHUNK_BYTES, ChunkPair, transferDirectly } from './direct-io.js';
import { BLOCK_BYTES } from './frames.js';
import { type DumpLocation, dumpPath, fileNumberOf } from './layout.js';
import { ReusableBuffer } from './reusable-buffer.js';

export const EXPORT_AGAIN = 'export the package again';

/** What a run has of one chunk of a file. */
interface Piece {
  path: string;
  bytes: Buffer;
  /** Whether the file has ended before the piece should. */
  isCut: boolean;
}

export interface ByteRange {
  path: string;
  start: number;
  end: number;
}

export function rangesOf(location: DumpLocation, extents: readonly TocExtent[]): ByteRange[] {
  return extents.map(({ file, firstBlock, lastBlock }) => ({
    path: dumpPath(location, fileNumberOf(file)),
    start: (firstBlock - 1) * BLOCK_BYTES,
    end: lastBlock * BLOCK_BYTES,
  }));
}

/** Reads one run of blocks, across dump files, as one sequence of bytes. */
export class BlockReader {
  /** How many bytes have been read. */
  position = 0;
  /** What has not been fetched yet of the current range. */
  private range: ByteRange | undefined;
  private readonly suspects = new Set<string>();
  private readonly memory = new ReusableBuffer();
  private chunks: ChunkPair | undefined;
  /** What is left of the current piece. */
  private piece: Piece | undefined;
  private ahead: Promise<Piece | undefined> | undefined;

  constructor(
    private readonly location: DumpLocation,
    private readonly ranges: Iterator<ByteRange> | AsyncIterator<ByteRange>,
  ) {}

  async isAtEnd(): Promise<boolean> {
    if (this.piece?.bytes.length || this.piece?.isCut) return false;
    return (await (this.ahead ?? this.fetch())) === undefined;
  }

  /** Valid until the next call. */
  async read(length: number): Promise<Buffer> {
    if (length === 0) return Buffer.alloc(0);
    this.suspects.clear();
    const first = await this.take(length);
    if (first.length === length) return first;
    const bytes = this.memory.take(length);
    for (let done = first.copy(bytes); done < length; ) done += (await this.take(length - done)).copy(bytes, done);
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

  private async take(atMost: number): Promise<Buffer> {
    const piece = this.piece?.bytes.length || this.piece?.isCut ? this.piece : await this.nextPiece();
    this.suspects.add(piece.path);
    const bytes = piece.bytes.subarray(0, atMost);
    if (bytes.length === 0) throw this.damage('the file ends too early');
    piece.bytes = piece.bytes.subarray(bytes.length);
    this.position += bytes.length;
    return bytes;
  }

  private async nextPiece(): Promise<Piece> {
    const piece = await (this.ahead ?? this.fetch());
    if (!piece) throw this.damage('its blocks end too early');
    // Some readers want only the first frame, so reading ahead begins with the second piece.
    this.ahead = this.piece && this.fetch();
    // The next call gets the failure.
    this.ahead?.catch(() => undefined);
    this.piece = piece;
    return piece;
  }

  private async fetch(): Promise<Piece | undefined> {
    const range: ByteRange | undefined = this.range ?? (await this.ranges.next()).value;
    if (!range || range.start < 0 || range.start >= range.end) return undefined;
    const { path, start } = range;
    const length = Math.min(range.end - start, CHUNK_BYTES - (start % CHUNK_BYTES));
    this.range = start + length < range.end ? { ...range, start: start + length } : undefined;
    if (length === CHUNK_BYTES) this.chunks ??= new ChunkPair();
    const bytes = this.chunks?.next().subarray(0, length) ?? Buffer.allocUnsafe(length);
    const count = (await transferDirectly('read', path, bytes, start)) ? length : readAt(path, bytes, start);
    return { path, bytes: bytes.subarray(0, count), isCut: count < length };
  }
}

/** Fills the buffer, unless the file ends. */
function readAt(path: string, into: Buffer, position: number): number {
  const descriptor = openSync(path, 'r');
  try {
    let done = 0;
    for (let count = -1; count !== 0 && done < into.length; done += count) {
      count = readSync(descriptor, into, done, into.length - done, position + done);
    }
    return done;
  } finally {
    closeSync(descriptor);
  }
}
