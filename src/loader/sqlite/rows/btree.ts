import { viewOf } from '../../common/bytes.js';
import type { Connection } from '../connection/connection.js';

// The layout of pages and records is that of https://sqlite.org/fileformat2.html.

const PAGE_TYPE = { interior: 5, leaf: 13 };
/** As in SQLite, which takes a deeper tree for a damaged one. */
const MAX_DEPTH = 20;
const MAX_RECORD_BYTES = 1e9;
const BYTES_PER_FETCH = 256 * 1024;

/** Whatever is not exactly as expected. SQLite itself then has to say what it means. */
export class UnusualPage extends Error {}

/** Reads SQLite's numbers of 1 to 9 bytes. */
export class VarintReader {
  at = 0;

  constructor(public bytes: Buffer) {}

  /** Fails beyond 49 bits, and so for every negative number. */
  next(): number {
    const first = this.bytes[this.at];
    if (first === undefined || first >= 0x80) return this.nextLong();
    this.at++;
    return first;
  }

  private nextLong(): number {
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
  view: DataView = viewOf(this.bytes);
  start = 0;
  end = 0;
  private readonly readPage: (parameters: [bigint]) => [Buffer][];
  private readonly readPages: ((parameters: [string]) => [Buffer | null][]) | undefined;
  private readonly pageBytes: number;
  private readonly usableBytes: number;
  private readonly varints = new VarintReader(this.bytes);

  constructor(connection: Connection) {
    this.readPage = connection.query<[Buffer]>("SELECT data FROM temp.sqlite_dbpage('main') WHERE pgno = ?");
    const joined = `SELECT CAST(group_concat(data, '') AS BLOB)
      FROM temp.json_each(?) CROSS JOIN temp.sqlite_dbpage('main') ON pgno = value`;
    // The pages pass for text on the way, which in UTF-16 would be converted.
    this.readPages = connection.encoding() === 'UTF-8' ? connection.query<[Buffer | null]>(joined) : undefined;
    const first = this.page(1);
    this.pageBytes = first.length;
    this.usableBytes = first.length - first.readUInt8(20);
  }

  /** The leaves of a table, from the one that has its place for the rowid. */
  leaves(root: number, fromRowid: number): Generator<Buffer> {
    return this.leavesBeneath([root], fromRowid, 1);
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
    const bytes = overflows ? this.gather(leaf, varints.at, length) : leaf;
    if (bytes !== this.bytes) this.view = viewOf(bytes);
    this.bytes = bytes;
    this.start = overflows ? 0 : varints.at;
    this.end = this.start + length;
    if (!overflows && this.end > usableBytes) throw new UnusualPage();
  }

  private *leavesBeneath(numbers: number[], fromRowid: number, depth: number): Generator<Buffer> {
    const perFetch = Math.ceil(BYTES_PER_FETCH / this.pageBytes);
    for (let done = 0; done < numbers.length; done += perFetch) {
      for (const page of this.pages(numbers.slice(done, done + perFetch))) {
        if (page[0] === PAGE_TYPE.leaf) yield page;
        else if (page[0] !== PAGE_TYPE.interior || depth >= MAX_DEPTH) throw new UnusualPage();
        else yield* this.leavesBeneath(childrenOf(page, fromRowid), fromRowid, depth + 1);
      }
    }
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

  /** The driver takes longer over each value than SQLite over each page, so many come as one. */
  private pages(numbers: number[]): Buffer[] {
    const { pageBytes } = this;
    const joined = this.readPages?.([JSON.stringify(numbers)])[0]?.[0];
    if (joined?.length !== numbers.length * pageBytes) return numbers.map((number) => this.page(number));
    return numbers.map((_, index) => joined.subarray(index * pageBytes, (index + 1) * pageBytes));
  }

  private page(number: number): Buffer {
    const page = this.readPage([BigInt(number)])[0]?.[0];
    if (!page) throw new UnusualPage();
    return page;
  }
}

function childrenOf(page: Buffer, fromRowid: number): number[] {
  const keys = new VarintReader(page);
  const children: number[] = [];
  for (let cell = 0; cell < cellCount(page); cell++) {
    const at = numberAt(page, 12 + 2 * cell, 2);
    keys.at = at + 4;
    if (keys.next() >= fromRowid) children.push(numberAt(page, at, 4));
  }
  return [...children, page.readUInt32BE(8)];
}

function numberAt(page: Buffer, at: number, bytes: 2 | 4): number {
  if (at + bytes > page.length) throw new UnusualPage();
  return bytes === 2 ? page.readUInt16BE(at) : page.readUInt32BE(at);
}

export function cellCount(page: Buffer): number {
  return page.readUInt16BE(3);
}
