import type { RowBatch } from '../../common/types.js';
import { BINARY_HEADER_BYTES } from './binary-reader.js';

const BUFFER_BYTES = 512 * 1024;
const COPY_DATA = 0x64;
/** A message begins with its type and its length, which counts itself. */
const HEADER_BYTES = 5;
const TRAILER_BYTES = 2;

/**
 * Takes what a server sends during `COPY TO` and gathers the rows, each of which is a message, into batches. The driver
 * would make two objects and an event of each row, which costs as much as the server spends on it.
 */
export class CopyDataReader {
  readonly ready: RowBatch[] = [];
  private readonly spare: Buffer[] = [];
  /** Holds rows up to `length`, and from `start` to `end` the messages that are not yet dealt with. */
  private buffer: Buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private length = 0;
  private start = 0;
  private end = 0;
  private rows = 0;
  private isFirst = true;

  /** `passOn` gets every other message, whole. */
  constructor(
    private readonly isBinary: boolean,
    private readonly passOn: (message: Buffer) => void,
  ) {}

  add(chunk: Buffer): void {
    if (this.end + chunk.length > this.buffer.length) this.renew(chunk.length);
    this.buffer.set(chunk, this.end);
    this.end += chunk.length;
    for (let other = this.gatherRows(); other; other = this.gatherRows()) this.passOn(other);
  }

  /** Ends the last batch. */
  finish(): void {
    if (this.length > 0) this.ready.push({ bytes: this.buffer.subarray(0, this.length), rows: this.rows });
    [this.length, this.rows] = [0, 0];
  }

  /** Removes and returns what has not been dealt with. */
  takeRest(): Buffer {
    const rest = Buffer.from(this.buffer.subarray(this.start, this.end));
    this.start = this.end;
    return rest;
  }

  /** Fresh memory costs a page fault for every 4 KB. */
  recycle({ bytes }: RowBatch): void {
    if (bytes.buffer.byteLength === BUFFER_BYTES) this.spare.push(Buffer.from(bytes.buffer));
  }

  /** Moves the rows together over their headers, up to the first other message, which it returns. */
  private gatherRows(): Buffer | undefined {
    const { buffer, end } = this;
    while (this.start + HEADER_BYTES <= end) {
      const { start } = this;
      const next = start + 1 + buffer.readUInt32BE(start + 1);
      if (next > end) break;
      this.start = next;
      if (buffer[start] !== COPY_DATA) return Buffer.from(buffer.subarray(start, next));
      buffer.copyWithin(this.length, start + HEADER_BYTES, next);
      const size = next - start - HEADER_BYTES;
      this.length += size;
      if (!this.isTrailer(size)) this.rows++;
      this.isFirst = false;
    }
    return undefined;
  }

  /** The binary format ends with -1 in the place of a row's number of fields. Its header goes with the first message. */
  private isTrailer(size: number): boolean {
    if (!this.isBinary || size !== TRAILER_BYTES + (this.isFirst ? BINARY_HEADER_BYTES : 0)) return false;
    return this.buffer.readInt16BE(this.length - TRAILER_BYTES) === -1;
  }

  /** Hands out the rows so far, and goes on in a buffer with room for the whole of the next message. */
  private renew(comingBytes: number): void {
    this.finish();
    const { buffer, start, end } = this;
    const nextBytes = end - start >= HEADER_BYTES ? 1 + buffer.readUInt32BE(start + 1) : end - start;
    const needed = nextBytes + comingBytes;
    const reused = needed <= BUFFER_BYTES ? this.spare.pop() : undefined;
    this.buffer = reused ?? Buffer.allocUnsafeSlow(Math.max(needed, BUFFER_BYTES));
    [this.start, this.end] = [0, buffer.copy(this.buffer, 0, start, end)];
  }
}
