import { viewOf } from '../../common/bytes.js';

export const BINARY_HEADER_BYTES = 19;

/** Walks the rows of COPY's binary format, batch by batch. */
export class BinaryRows {
  /** For each field of the current row, where its bytes begin, and how many there are: -1 for NULL. */
  readonly starts: number[] = [];
  readonly lengths: number[] = [];
  /** Where the current row begins and ends. */
  start = 0;
  end = 0;
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = viewOf(this.bytes);
  private isFirst = true;

  open(batch: Buffer): void {
    this.bytes = batch;
    this.view = viewOf(batch);
    this.end = this.isFirst ? BINARY_HEADER_BYTES : 0;
    this.isFirst = false;
  }

  next(): boolean {
    const { bytes, view, starts, lengths } = this;
    this.start = this.end;
    const fields = this.start < bytes.length ? view.getInt16(this.start) : -1;
    let at = this.start + 2;
    for (let field = 0; field < fields; field++) {
      const length = view.getInt32(at);
      starts[field] = at + 4;
      lengths[field] = length;
      at += 4 + Math.max(length, 0);
    }
    this.end = at;
    return fields >= 0;
  }

  field(index: number): Buffer | null {
    const [start = 0, length = -1] = [this.starts[index], this.lengths[index]];
    return length < 0 ? null : this.bytes.subarray(start, start + length);
  }
}
