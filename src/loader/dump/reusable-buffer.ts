const KEPT_BYTES = 2 * 1024 ** 2;

/** Memory to use again and again, since fresh memory costs a page fault for every 4 KB. */
export class ReusableBuffer {
  private kept: Buffer | undefined;

  /** Valid until the next call. */
  take(length: number): Buffer {
    if (length > KEPT_BYTES) return Buffer.allocUnsafe(length);
    if (!this.kept || this.kept.length < length) this.kept = Buffer.allocUnsafe(2 * length);
    return this.kept.subarray(0, length);
  }
}
