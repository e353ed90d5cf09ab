import type { Connection, Submittable } from 'pg';
import type { RowBatch } from '../database/types.js';
import type { Session } from './session.js';

export type CopyFormat = 'binary' | 'text';

const BATCH_BYTES = 512 * 1024;

/**
 * The output of `COPY what TO STDOUT`, unparsed. Each batch ends with a row; in the binary format the first has the
 * header before its rows, and the last has the trailer after them.
 */
export async function* copyOut(session: Session, what: string, format: CopyFormat): AsyncGenerator<RowBatch> {
  const query = new CopyOutQuery(`COPY ${what} TO STDOUT (FORMAT ${format})`, format);
  session.client.query(query);
  try {
    for (let batch = await query.next(); batch; batch = await query.next()) yield batch;
  } catch (error) {
    throw session.explain(error);
  } finally {
    await query.abandon(session);
  }
}

/** The driver calls the `handle` methods. The server sends each row as one message. */
class CopyOutQuery implements Submittable {
  private connection: Connection | undefined;
  private readonly ready: (RowBatch & { buffer: Buffer })[] = [];
  private readonly spare: Buffer[] = [];
  private lent: Buffer | undefined;
  private buffer: Buffer = Buffer.allocUnsafe(0);
  private length = 0;
  private rows = 0;
  private state: 'running' | 'abandoned' | 'ended' = 'running';
  private failure: unknown;
  private wake = (): void => undefined;

  constructor(
    private readonly sql: string,
    private readonly format: CopyFormat,
  ) {}

  submit(connection: Connection): void {
    this.connection = connection;
    connection.query(this.sql);
  }

  async next(): Promise<RowBatch | undefined> {
    if (this.lent?.length === BATCH_BYTES) this.spare.push(this.lent);
    while (this.ready.length === 0 && this.state === 'running') await this.receive();
    if (this.failure) throw this.failure;
    const batch = this.ready.shift();
    this.lent = batch?.buffer;
    return batch;
  }

  /** A reader that fails must not wait for the rest of a huge table, so the statement is cancelled. */
  async abandon(session: Session): Promise<void> {
    if (this.state === 'ended') return;
    this.state = 'abandoned';
    await session.cancel();
    while (this.state === 'abandoned') await this.receive();
  }

  handleCopyData({ chunk }: { chunk: Buffer }): void {
    if (this.state !== 'running') return;
    if (this.length + chunk.length > this.buffer.length) {
      this.flush();
      this.buffer = chunk.length > BATCH_BYTES ? Buffer.allocUnsafe(chunk.length) : this.takeSpare();
    }
    this.buffer.set(chunk, this.length);
    this.length += chunk.length;
    this.rows++;
  }

  handleCommandComplete(): void {
    // The trailer came as a message of its own.
    if (this.format === 'binary') this.rows--;
    this.flush();
  }

  handleReadyForQuery(): void {
    this.state = 'ended';
    this.connection?.stream.resume();
    this.wake();
  }

  handleError(error: unknown): void {
    this.failure ??= error;
    this.handleReadyForQuery();
  }

  private takeSpare(): Buffer {
    return this.spare.pop() ?? Buffer.allocUnsafe(BATCH_BYTES);
  }

  private flush(): void {
    if (this.length === 0) return;
    const { buffer, length, rows } = this;
    this.ready.push({ buffer, bytes: buffer.subarray(0, length), rows });
    [this.length, this.rows] = [0, 0];
    if (this.ready.length > 1) this.connection?.stream.pause();
    this.wake();
  }

  private receive(): Promise<void> {
    this.connection?.stream.resume();
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }
}
