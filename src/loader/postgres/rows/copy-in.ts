import type { Connection, Submittable } from 'pg';
import type { Session } from '../connection/session.js';

const COPY_DATA = 0x64;
const COPY_FAIL = 0x66;
const COPY_DONE = Buffer.from([0x63, 0, 0, 0, 4]);
/** The server holds each message in memory as a whole. */
const MESSAGE_BYTES = 1024 ** 2;

/** Runs `COPY ... FROM STDIN` and returns how many rows the server took. */
export async function copyIn(session: Session, sql: string, data: AsyncIterable<{ bytes: Buffer }>): Promise<number> {
  const query = new CopyInQuery(sql);
  session.client.query(query);
  await Promise.race([query.started, query.ended]);
  try {
    for await (const { bytes } of data) {
      for (let start = 0; start < bytes.length && !query.failure; start += MESSAGE_BYTES) {
        await query.send(bytes.subarray(start, start + MESSAGE_BYTES));
      }
      if (query.failure) break;
    }
  } catch (error) {
    await query.finish('abort');
    throw error;
  }
  await query.finish('accept');
  if (query.failure) throw session.explain(query.failure);
  return query.rows;
}

/** The driver calls the `handle` methods. */
class CopyInQuery implements Submittable {
  rows = 0;
  failure: unknown;
  private connection: Connection | undefined;
  private onStart = (): void => undefined;
  private onEnd = (): void => undefined;
  private onSent = (): void => undefined;
  readonly started = new Promise<void>((resolve) => {
    this.onStart = resolve;
  });
  readonly ended = new Promise<void>((resolve) => {
    this.onEnd = resolve;
  });

  constructor(private readonly sql: string) {}

  submit(connection: Connection): void {
    this.connection = connection;
    connection.query(this.sql);
  }

  /** Returns when the socket no longer needs the bytes. */
  send(bytes: Buffer, type = COPY_DATA): Promise<void> {
    const header = Buffer.from([type, 0, 0, 0, 0]);
    header.writeUInt32BE(bytes.length + 4, 1);
    return new Promise((resolve) => {
      this.onSent = resolve;
      this.connection?.stream.write(header);
      this.connection?.stream.write(bytes, () => resolve());
    });
  }

  async finish(outcome: 'accept' | 'abort'): Promise<void> {
    if (this.failure) return;
    if (outcome === 'accept') this.connection?.stream.write(COPY_DONE);
    else await this.send(Buffer.from('the loader gave up\0'), COPY_FAIL);
    await this.ended;
  }

  handleCopyInResponse(): void {
    this.onStart();
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.rows = Number(text.replace('COPY ', ''));
  }

  handleReadyForQuery(): void {
    this.onEnd();
  }

  handleError(error: unknown): void {
    this.failure ??= error;
    this.onSent();
    this.onEnd();
  }
}
