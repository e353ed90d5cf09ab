import { isUtf8 } from 'node:buffer';
import { isShortText, SHORT_BYTES, viewOf } from '../../common/bytes.js';
import type { Conversion } from '../../common/types.js';
import { type Cell, TAG, TextBytes } from '../rows.js';
import { decodeText, type Encoding } from '../text.js';
import { daysOf, secondsOf } from './time-bytes.js';

/** A type whose values can be recognized from their bytes. */
export type PlainType = Conversion['type'] | undefined;

const BYTES_BY_TAG = [0, 4, 8, 8];

/** Undefined for a conversion with limits, which has to look at each value. */
export function plainTypeOf({ type, bits, length, labels, precision, scale, isPadded }: Conversion): PlainType {
  return (bits ?? length ?? labels ?? precision ?? scale ?? isPadded) === undefined ? type : undefined;
}

/** Walks the values of portable rows without decoding them, which would take several times as long. */
export class ValueReader {
  tag: number = TAG.null;
  /** Of the current value with its tag. */
  start = 0;
  end = 0;
  view: DataView = new DataView(new ArrayBuffer(0));
  private bytes: Buffer = Buffer.alloc(0);

  constructor(private readonly encoding: Encoding) {}

  open(batch: Buffer): void {
    this.bytes = batch;
    this.view = viewOf(batch);
    this.end = 0;
  }

  next(): void {
    const start = this.end;
    const tag = this.view.getUint8(start);
    if (tag > TAG.blob) throw new Error(`A row has a value of the unknown type ${tag}.`);
    this.tag = tag;
    this.start = start;
    this.end = start + 1 + (tag < TAG.text ? (BYTES_BY_TAG[tag] as number) : 4 + this.view.getUint32(start + 1, true));
  }

  /** Text is a string if it is valid. */
  cell(): Cell {
    const { tag, bytes, start, end } = this;
    if (tag === TAG.null) return null;
    if (tag === TAG.int32) return BigInt(bytes.readInt32LE(start + 1));
    if (tag === TAG.int64) return bytes.readBigInt64LE(start + 1);
    if (tag === TAG.real) return bytes.readDoubleLE(start + 1);
    if (tag === TAG.text && this.isPlainText()) return bytes.toString('utf8', start + 5, end);
    const content = bytes.subarray(start + 5, end);
    return tag === TAG.blob ? content : (decodeText(content, this.encoding) ?? new TextBytes(content));
  }

  /** Whether the value surely has the type's form already. */
  is(type: PlainType): boolean {
    const { tag, view, start } = this;
    if (tag === TAG.text) return this.isTextOf(type);
    if (tag === TAG.blob) return type === 'blob';
    if (tag === TAG.real) {
      const real = view.getFloat64(start + 1, true);
      if (Number.isNaN(real)) return false;
      return type === 'real' ? !Object.is(real, -0) : type === 'numeric' && !Number.isInteger(real);
    }
    if (type === 'boolean') return tag === TAG.int32 && view.getUint32(start + 1, true) <= 1;
    return tag !== TAG.null && (type === 'integer' || type === 'numeric');
  }

  private isTextOf(type: PlainType): boolean {
    if (type === 'text') return this.isPlainText();
    if (type === 'timestamp') return secondsOf(this.bytes, this.start + 5, this.end) !== undefined;
    return type === 'date' && daysOf(this.bytes, this.start + 5, this.end) !== undefined;
  }

  private isPlainText(): boolean {
    const [start, end] = [this.start + 5, this.end];
    if (this.encoding !== 'UTF-8') return false;
    if (end - start <= SHORT_BYTES) return isShortText(this.view, start, end);
    const content = this.bytes.subarray(start, end);
    return !content.includes(0) && isUtf8(content);
  }
}
