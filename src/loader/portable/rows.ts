import { copyShort, GrowingBuffer, SHORT_BYTES } from '../common/bytes.js';
import { decodeText, ENCODINGS, type Encoding } from './text.js';

/** A bigint is an integer and a number a real. */
export type Value = null | bigint | number | string | Buffer;

/** Text as its bytes in the database's encoding, for where a string would be wrong or wasteful. */
export class TextBytes {
  constructor(readonly bytes: Buffer) {}
}

export type Cell = Value | TextBytes;

/** A row is its values in order, each a tag and then little-endian bytes. Text and blobs have a length first. */
export const TAG = { null: 0, int32: 1, int64: 2, real: 3, text: 4, blob: 5 };
/** A batch ends with the row that brings it to this size. */
export const BATCH_BYTES: number = 512 * 1024;
const LONG_TEXT_BYTES = 64 * 1024;

/** The name stands in stored dumps. SQLite's own rows have this format too. */
export function rowFormatName(encoding: Encoding, columns: number): string {
  return `sqlite-rows/1 ${encoding} ${columns}`;
}

export function encodingOf(format: string): Encoding {
  return ENCODINGS.find((encoding) => format.includes(` ${encoding} `)) ?? 'UTF-8';
}

export class RowEncoder extends GrowingBuffer {
  /** A string is text in hexadecimal digits. */
  add(cell: Cell): void {
    if (typeof cell === 'string') {
      const start = this.addLength(TAG.text, cell.length / 2);
      this.buffer.write(cell, start, 'hex');
    } else if (typeof cell === 'bigint') {
      const isSmall = cell >= -0x8000_0000n && cell <= 0x7fff_ffffn;
      const start = isSmall ? this.addTag(TAG.int32, 4) : this.addTag(TAG.int64, 8);
      if (isSmall) this.buffer.writeInt32LE(Number(cell), start);
      else this.buffer.writeBigInt64LE(cell, start);
    } else if (typeof cell === 'number') {
      this.addReal(cell);
    } else if (cell === null) {
      this.addNull();
    } else {
      const bytes = cell instanceof TextBytes ? cell.bytes : cell;
      const start = this.addLength(cell instanceof TextBytes ? TAG.text : TAG.blob, bytes.length);
      this.buffer.set(bytes, start);
    }
  }

  addNull(): void {
    this.addTag(TAG.null, 0);
  }

  addReal(value: number): void {
    const start = this.addTag(TAG.real, 8);
    this.view.setFloat64(start, value, true);
  }

  /** For a safe integer. */
  addInteger(value: number): void {
    if (value !== (value | 0)) {
      this.add(BigInt(value));
      return;
    }
    const start = this.addTag(TAG.int32, 4);
    this.view.setInt32(start, value, true);
  }

  addText(text: string): void {
    const start = this.addLength(TAG.text, Buffer.byteLength(text));
    this.buffer.write(text, start);
  }

  /** For values that are encoded already. */
  addEncoded(source: DataView, start: number, end: number): void {
    const at = this.addTag(source.getUint8(start), end - start - 1);
    if (end - start <= SHORT_BYTES) copyShort(source, start + 1, end, this.view, at);
    else this.buffer.set(new Uint8Array(source.buffer, source.byteOffset + start + 1, end - start - 1), at);
  }

  /** For text or a blob within other bytes. */
  addBytes(tag: number, source: DataView, start: number, end: number): void {
    const at = this.addLength(tag, end - start);
    if (end - start <= SHORT_BYTES) copyShort(source, start, end, this.view, at);
    else this.buffer.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
  }

  private addLength(tag: number, bytes: number): number {
    const start = this.addTag(tag, 4 + bytes);
    this.view.setUint32(start, bytes, true);
    return start + 4;
  }

  /** Makes room for a value, which may replace the buffer, and returns where its bytes go. */
  private addTag(tag: number, bytes: number): number {
    const start = this.length + 1;
    if (start + bytes > this.buffer.length) this.grow(start + bytes);
    this.buffer[this.length] = tag;
    this.length = start + bytes;
    return start;
  }
}

/** The values of all rows in the batch, one after another. A string is the text itself. */
export function decodeCells(batch: Buffer, encoding: Encoding): Cell[] {
  const cells: Cell[] = [];
  for (let at = 0; at < batch.length; ) {
    const tag = batch[at++];
    if (tag === TAG.text || tag === TAG.blob) {
      const start = at + 4;
      at = start + batch.readUInt32LE(at);
      cells.push(tag === TAG.text ? textCell(batch, start, at, encoding) : batch.subarray(start, at));
    } else if (tag === TAG.int32) {
      cells.push(BigInt(batch.readInt32LE(at)));
      at += 4;
    } else if (tag === TAG.int64 || tag === TAG.real) {
      cells.push(tag === TAG.real ? batch.readDoubleLE(at) : batch.readBigInt64LE(at));
      at += 8;
    } else if (tag === TAG.null) {
      cells.push(null);
    } else {
      throw new Error(`A row has a value of the unknown type ${tag}.`);
    }
  }
  return cells;
}

function textCell(batch: Buffer, start: number, end: number, encoding: Encoding): string | TextBytes {
  if (end - start > LONG_TEXT_BYTES) return new TextBytes(batch.subarray(start, end));
  if (encoding === 'UTF-8') {
    // Decoding marks whatever is invalid with U+FFFD, so text without one needs no second look.
    const text = batch.toString('utf8', start, end);
    if (!text.includes('\uFFFD')) return text;
  }
  const bytes = batch.subarray(start, end);
  return decodeText(bytes, encoding) ?? new TextBytes(bytes);
}
