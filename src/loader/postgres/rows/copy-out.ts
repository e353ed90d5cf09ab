import type { Connection, Submittable } from 'pg';
import type { RowBatch } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { ReusingSocket } from '../connection/socket.js';
import { CopyDataReader } from './copy-data.js';

export type CopyFormat = 'binary' | 'text';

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

/** While it runs, this reads the socket in the driver's place. The driver calls the `handle` methods. */
class CopyOutQuery implements Submittable {
  private socket: Connection['stream'] | undefined;
  private driverListeners: ((bytes: Buffer) => void)[] = [];
  private readonly reader: CopyDataReader;
  private lent: RowBatch | undefined;
  private state: 'running' | 'abandoned' | 'ended' = 'running';
  private failure: unknown;
  private wake = (): void => undefined;

  constructor(
    private readonly sql: string,
    format: CopyFormat,
  ) {
    this.reader = new CopyDataReader(format === 'binary', (message) => this.tellDriver(message));
  }

  submit(connection: Connection): void {
    this.socket = connection.stream;
    this.driverListeners = this.socket.listeners('data') as typeof this.driverListeners;
    for (const listener of this.driverListeners) this.socket.off('data', listener);
    this.socket.on('data', this.onData);
    this.borrowBytes(true);
    connection.query(this.sql);
  }

  async next(): Promise<RowBatch | undefined> {
    if (this.lent) this.reader.recycle(this.lent);
    while (this.reader.ready.length === 0 && this.state === 'running') await this.receive();
    if (this.failure) throw this.failure;
    this.lent = this.reader.ready.shift();
    return this.lent;
  }

  /** A reader that fails must not wait for the rest of a huge table, so the statement is cancelled. */
  async abandon(session: Session): Promise<void> {
    if (this.state === 'ended') return;
    this.state = 'abandoned';
    await session.cancel();
    while (this.state === 'abandoned') await this.receive();
  }

  handleCommandComplete(): void {
    this.reader.finish();
  }

  handleReadyForQuery(): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    this.socket?.off('data', this.onData);
    this.borrowBytes(false);
    for (const listener of this.driverListeners) this.socket?.on('data', listener);
    this.socket?.resume();
    this.wake();
  }

  handleError(error: unknown): void {
    this.failure ??= error;
    this.handleReadyForQuery();
  }

  private readonly onData = (chunk: Buffer): void => {
    const { reader } = this;
    reader.add(chunk);
    if (this.state === 'ended') this.tellDriver(reader.takeRest());
    else if (this.state === 'abandoned') reader.ready.length = 0;
    else if (reader.ready.length > 1) this.socket?.pause();
    if (reader.ready.length > 0) this.wake();
  };

  private borrowBytes(borrows: boolean): void {
    if (this.socket instanceof ReusingSocket) this.socket.lendsBytes = borrows;
  }

  private tellDriver(bytes: Buffer): void {
    for (const listener of this.driverListeners) listener(bytes);
  }

  private receive(): Promise<void> {
    this.socket?.resume();
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }
}
