import { Socket, type SocketConstructorOpts } from 'node:net';

const READ_BYTES = 256 * 1024;

/** Node reads at most 64 KB at a time, each time into fresh memory. This reads more, and into the same. */
export class ReusingSocket extends Socket {
  /** Set while the listener for `data` is through with the bytes when it returns. The driver keeps them. */
  lendsBytes = false;

  constructor() {
    const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    const callback = (count: number): boolean => {
      const bytes = buffer.subarray(0, count);
      this.emit('data', this.lendsBytes ? bytes : Buffer.from(bytes));
      return true;
    };
    super({ onread: { buffer, callback } } as SocketConstructorOpts);
  }
}
