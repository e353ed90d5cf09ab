import { Socket, type SocketConstructorOpts } from 'node:net';

const READ_BYTES = 256 * 1024;
const FEW_BYTES = 64 * 1024;
/** Windows would make 15 ms of it. */
const GATHER_MS = process.platform === 'win32' ? 0 : 1;

/** Node reads at most 64 KB at a time, each time into fresh memory. This reads more, and into the same. */
export class ReusingSocket extends Socket {
  /** Set during a COPY, whose listener for `data` is through with the bytes when it returns. The driver keeps them. */
  lendsBytes = false;

  constructor() {
    const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    const unchanging = new Int32Array(new SharedArrayBuffer(4));
    const callback = (count: number): boolean => {
      const bytes = buffer.subarray(0, count);
      this.emit('data', this.lendsBytes ? bytes : Buffer.from(bytes));
      // The server sends 8 KB at a time, and waking up for each would cost both sides more than the bytes do.
      if (this.lendsBytes && count < FEW_BYTES) Atomics.wait(unchanging, 0, 0, GATHER_MS);
      return true;
    };
    super({ onread: { buffer, callback } } as SocketConstructorOpts);
  }
}
