import { isUtf8 } from 'node:buffer';
import { copyShort, GrowingBuffer, isShortText, SHORT_BYTES } from '../../common/bytes.js';

const SIGNATURE = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');

/** Writes COPY's binary format, batch by batch. */
export class BinaryWriter extends GrowingBuffer {
  override length: number = SIGNATURE.copy(this.buffer);

  beginRow(fields: number): void {
    const at = this.reserve(2);
    this.view.setInt16(at, fields);
  }

  end(): void {
    this.beginRow(-1);
  }

  null(): void {
    const at = this.reserve(4);
    this.view.setInt32(at, -1);
  }

  boolean(value: number): void {
    const at = this.field(1);
    this.view.setUint8(at, value);
  }

  int4(value: number): void {
    const at = this.field(4);
    this.view.setInt32(at, value);
  }

  /** A number must fit in 32 bits. */
  int8(value: number | bigint): void {
    const at = this.field(8);
    if (typeof value === 'bigint') {
      this.view.setBigInt64(at, value);
    } else {
      this.view.setInt32(at, value >> 31);
      this.view.setInt32(at + 4, value);
    }
  }

  /** The microseconds can exceed what a number holds exactly, but a 64th of them cannot. A bigint would be slow. */
  timestamp(seconds: number, microseconds: number): void {
    const sixtyFourths = seconds * 15_625 + (microseconds >> 6);
    const high = Math.floor(sixtyFourths / 2 ** 26);
    const at = this.field(8);
    this.view.setInt32(at, high);
    this.view.setInt32(at + 4, ((sixtyFourths - high * 2 ** 26) << 6) | (microseconds & 63));
  }

  float8(value: number): void {
    const at = this.field(8);
    this.view.setFloat64(at, value);
  }

  words(words: number[]): void {
    const at = this.field(2 * words.length);
    for (const [index, word] of words.entries()) this.view.setUint16(at + 2 * index, word);
  }

  bytes(bytes: Buffer): void {
    const at = this.field(bytes.length);
    this.buffer.set(bytes, at);
  }

  /** Returns whether the bytes are UTF-8 without a NUL. */
  text(source: Buffer, view: DataView, start: number, end: number): boolean {
    if (end - start > SHORT_BYTES) {
      const bytes = source.subarray(start, end);
      this.bytes(bytes);
      return !bytes.includes(0) && isUtf8(bytes);
    }
    const at = this.field(end - start);
    copyShort(view, start, end, this.view, at);
    return isShortText(view, start, end);
  }

  private field(bytes: number): number {
    const at = this.reserve(4 + bytes);
    this.view.setInt32(at, bytes);
    return at + 4;
  }

  /** Makes room, which may replace buffer and view, and returns where it begins. */
  private reserve(bytes: number): number {
    const at = this.length;
    if (at + bytes > this.buffer.length) this.grow(at + bytes);
    this.length = at + bytes;
    return at;
  }
}
