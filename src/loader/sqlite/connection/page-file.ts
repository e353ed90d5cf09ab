import { closeSync, openSync, readSync, statSync } from 'node:fs';

const LOG_HEADER_BYTES = 32;

/** A database file as it lies on the disk. Closing it drops the process's locks, so it must outlast its connection. */
export class PageFile {
  private readonly descriptor: number;

  constructor(private readonly path: string) {
    this.descriptor = openSync(path, 'r');
  }

  /** False while newer pages may lie in the log. */
  isWhole(): boolean {
    return (statSync(`${this.path}-wal`, { throwIfNoEntry: false })?.size ?? 0) <= LOG_HEADER_BYTES;
  }

  /** Fills the buffer, and tells whether that worked. If not, SQLite is the one to say why. */
  read(into: Buffer, position: number): boolean {
    try {
      return readSync(this.descriptor, into, 0, into.length, position) === into.length;
    } catch {
      return false;
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
