// Each call into Node's Buffer costs as much as moving a hundred bytes, and most values are shorter. The compiler
// turns a DataView's methods into single instructions.

/** Up to this length, the loops here are quicker than a call. */
export const SHORT_BYTES = 128;

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function copyShort(source: DataView, start: number, end: number, target: DataView, at: number): void {
  const shift = at - start;
  let from = start;
  for (; from + 4 <= end; from += 4) target.setInt32(from + shift, source.getInt32(from, true), true);
  for (; from < end; from++) target.setUint8(from + shift, source.getUint8(from));
}

/** Whether the bytes are UTF-8 without a NUL. */
export function isShortText(bytes: DataView, start: number, end: number): boolean {
  for (let at = start; at < end; ) {
    if (at + 4 <= end && areAscii(bytes.getInt32(at, true))) {
      at += 4;
      continue;
    }
    const first = bytes.getUint8(at);
    const length = first < 0x80 ? Math.sign(first) : characterLength(bytes, at, end);
    if (length === 0) return false;
    at += length;
  }
  return true;
}

/** Whether each of four bytes is between 1 and 127. Subtracting 1 sets the top bit of a NUL. */
function areAscii(word: number): boolean {
  return (((word - 0x01010101) | word) & 0x80808080) === 0;
}

/** By the number of its bytes, the least code point that needs so many. */
const LEAST_CODE = [0, 0, 0x80, 0x800, 0x1_0000];

/** Of a character beyond ASCII; 0 if it is not well-formed. */
function characterLength(bytes: DataView, at: number, end: number): number {
  const first = bytes.getUint8(at);
  const length = Math.clz32(~(first << 24));
  if (length < 2 || length > 4 || at + length > end) return 0;
  let code = first & (0x7f >> length);
  for (let next = 1; next < length; next++) {
    const byte = bytes.getUint8(at + next);
    if (byte >> 6 !== 0b10) return 0;
    code = (code << 6) | (byte & 0x3f);
  }
  const isSurrogate = code >= 0xd800 && code <= 0xdfff;
  return code < (LEAST_CODE[length] as number) || code > 0x10_ffff || isSurrogate ? 0 : length;
}

/** Gathers the bytes of a batch. */
export class GrowingBuffer {
  length = 0;
  protected buffer: Buffer = Buffer.allocUnsafeSlow(64 * 1024);
  protected view: DataView = viewOf(this.buffer);

  /** What was written since the last call. The next write overwrites it. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  /** Replaces buffer and view. The caller tests whether that is needed, which spares a call for each value. */
  protected grow(needed: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.ceil(needed * 1.5));
    this.buffer.copy(larger, 0, 0, this.length);
    [this.buffer, this.view] = [larger, viewOf(larger)];
  }
}
