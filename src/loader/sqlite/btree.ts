import type { Connection } from './connection.js';

// The layout of pages and records is that of https://sqlite.org/fileformat2.html.

const PAGE_TYPE = { interior: 5, leaf: 13 };
/** As in SQLite, which takes a deeper tree for a damaged one. */
const MAX_DEPTH = 20;
const MAX_RECORD_BYTES = 1e9;

/** Whatever is not exactly as expected. SQLite itself then has to say what it means. */
export class UnusualPage extends Error {}

/** Reads SQLite's numbers of 1 to 9 bytes. */
export class VarintReader {
  at = 0;

  constructor(public bytes: Buffer) {}

  /** Fails beyond 49 bits, and so for every negative number. */
  next(): number {
    let value = 0;
    for (let count = 0; count < 7; count++) {
      const byte = this.bytes[this.at++];
      if (byte === undefined) break;
      value = value * 128 + (byte & 0x7f);
      if (byte < 0x80) return value;
    }
    throw new UnusualPage();
  }
}

/** A table's records in the order of their rowids. Pages come through SQLite, so its log and its locks apply. */
export class TableTree {
  /** Of the current cell. Its record lies in `bytes`, from `start` to `end`. */
  rowid = -1;
  bytes: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;
  private readonly readPage: (parameters: [bigint]) => [Buffer][];
  private readonly usableBytes: number;
  private readonly varints = new VarintReader(this.bytes);

  constructor(connection: Connection) {
    this.readPage = connection.query<[Buffer]>("SELECT data FROM temp.sqlite_dbpage('main') WHERE pgno = ?");
    const first = this.page(1);
    this.usableBytes = first.length - first.readUInt8(20);
  }

  /** The leaves beneath a page, from the one that has its place for the rowid. */
  *leaves(number: number, fromRowid: number, depth = 1): Generator<Buffer> {
    const page = this.page(number);
    if (page[0] === PAGE_TYPE.leaf) return yield page;
    if (page[0] !== PAGE_TYPE.interior || depth >= MAX_DEPTH) throw new UnusualPage();
    const keys = new VarintReader(page);
    for (let cell = 0; cell < cellCount(page); cell++) {
      const at = numberAt(page, 12 + 2 * cell, 2);
      keys.at = at + 4;
      if (keys.next() >= fromRowid) yield* this.leaves(numberAt(page, at, 4), fromRowid, depth + 1);
    }
    yield* this.leaves(page.readUInt32BE(8), fromRowid, depth + 1);
  }

  /** Makes a leaf's cell the current one. */
  open(leaf: Buffer, cell: number): void {
    const { varints, usableBytes } = this;
    varints.bytes = leaf;
    varints.at = numberAt(leaf, 8 + 2 * cell, 2);
    const length = varints.next();
    const rowid = varints.next();
    if (rowid <= this.rowid || length > MAX_RECORD_BYTES) throw new UnusualPage();
    this.rowid = rowid;
    const overflows = length > usableBytes - 35;
    this.bytes = overflows ? this.gather(leaf, varints.at, length) : leaf;
    this.start = overflows ? 0 : varints.at;
    this.end = this.start + length;
    if (!overflows && this.end > usableBytes) throw new UnusualPage();
  }

  /** A long record begins in its leaf and goes on in a chain of pages, each of which begins with the next one's number. */
  private gather(leaf: Buffer, start: number, length: number): Buffer {
    const { usableBytes } = this;
    const least = Math.floor(((usableBytes - 12) * 32) / 255) - 23;
    const filling = least + ((length - least) % (usableBytes - 4));
    const local = filling <= usableBytes - 35 ? filling : least;
    const record = Buffer.allocUnsafe(length);
    let next = numberAt(leaf, start + local, 4);
    let done = leaf.copy(record, 0, start, start + local);
    while (done < length) {
      const page = this.page(next);
      done += page.copy(record, done, 4, usableBytes);
      next = page.readUInt32BE(0);
    }
    if (next !== 0) throw new UnusualPage();
    return record;
  }

  private page(number: number): Buffer {
    const page = this.readPage([BigInt(number)])[0]?.[0];
    if (!page) throw new UnusualPage();
    return page;
  }
}

function numberAt(page: Buffer, at: number, bytes: 2 | 4): number {
  if (at + bytes > page.length) throw new UnusualPage();
  return bytes === 2 ? page.readUInt16BE(at) : page.readUInt32BE(at);
}

export function cellCount(page: Buffer): number {
  return page.readUInt16BE(3);
}
