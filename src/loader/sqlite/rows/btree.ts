import { viewOf } from '../../common/bytes.js';
import type { Connection } from '../connection/connection.js';
import type { PageFile } from '../connection/page-file.js';

// The layout of pages and records is that of https://sqlite.org/fileformat2.html.

const PAGE_TYPE = { keyedInterior: 2, interior: 5, keyedLeaf: 10, leaf: 13 };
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

/** A table's records, read from the file itself. */
export class TableTree {
  /** Of the current cell. Its record lies in `bytes`, from `start` to `end`. */
  rowid = -1;
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = viewOf(this.bytes);
  start = 0;
  end = 0;
  private readonly overflowPage: Buffer;
  private readonly varints = new VarintReader(this.bytes);

  private constructor(
    private readonly file: PageFile,
    private readonly root: number,
    private readonly pageBytes: number,
    private readonly usableBytes: number,
  ) {
    this.overflowPage = Buffer.alloc(pageBytes);
  }

  /** Undefined if the file may differ from what the connection sees. */
  static open(connection: Connection, table: string): TableTree | undefined {
    const file = connection.lockedFile();
    const reserved = Buffer.alloc(1);
    if (!file?.read(reserved, 20)) return undefined;
    const findRoot = "SELECT rootpage FROM sqlite_schema WHERE type = 'table' AND name = ? COLLATE NOCASE";
    const root = Number(connection.value(findRoot, [table]));
    const pageBytes = Number(connection.value('PRAGMA page_size'));
    return new TableTree(file, root, pageBytes, pageBytes - reserved.readUInt8());
  }

  /** The leaves in the order of their rowids, from the one that has its place for this rowid. */
  leaves(fromRowid: number): Generator<Buffer> {
    return this.leavesBeneath([this.root], fromRowid, 1);
  }

  /** Makes a leaf's cell the current one. */
  open(leaf: Buffer, cell: number): void {
    const { varints } = this;
    varints.bytes = leaf;
    varints.at = numberAt(leaf, 8 + 2 * cell, 2);
    const length = varints.next();
    const rowid = varints.next();
    if (rowid <= this.rowid) throw new UnusualPage();
    this.rowid = rowid;
    this.openRecord(leaf, varints.at, length, this.usableBytes - 35);
  }

  /** Makes each record of a table WITHOUT ROWID the current one in turn. Its inner pages hold records too. */
  *keyedRecords(numbers: number[] = [this.root], depth = 1): Generator<void> {
    const { varints } = this;
    const mostLocal = Math.floor(((this.usableBytes - 12) * 64) / 255) - 23;
    for (const page of this.pages(numbers)) {
      const isLeaf = page[0] === PAGE_TYPE.keyedLeaf;
      if (!isLeaf && (page[0] !== PAGE_TYPE.keyedInterior || depth >= MAX_DEPTH)) throw new UnusualPage();
      for (let cell = 0; cell < cellCount(page); cell++) {
        const at = numberAt(page, (isLeaf ? 8 : 12) + 2 * cell, 2);
        if (!isLeaf) yield* this.keyedRecords([numberAt(page, at, 4)], depth + 1);
        varints.bytes = page;
        varints.at = isLeaf ? at : at + 4;
        const length = varints.next();
        this.openRecord(page, varints.at, length, mostLocal);
        yield;
      }
      if (!isLeaf) yield* this.keyedRecords([page.readUInt32BE(8)], depth + 1);
    }
  }

  /** A record of more than `mostLocal` bytes does not lie wholly in its page. */
  private openRecord(page: Buffer, start: number, length: number, mostLocal: number): void {
    const overflows = length > mostLocal;
    if (overflows ? length > MAX_RECORD_BYTES : start + length > this.usableBytes) throw new UnusualPage();
    const bytes = overflows ? this.gather(page, start, length, mostLocal) : page;
    if (bytes !== this.bytes) this.view = viewOf(bytes);
    this.bytes = bytes;
    this.start = overflows ? 0 : start;
    this.end = this.start + length;
  }

  private *leavesBeneath(numbers: number[], fromRowid: number, depth: number): Generator<Buffer> {
    for (const page of this.pages(numbers)) {
      if (page[0] === PAGE_TYPE.leaf) yield page;
      else if (page[0] !== PAGE_TYPE.interior || depth >= MAX_DEPTH) throw new UnusualPage();
      else yield* this.leavesBeneath(childrenOf(page, fromRowid), fromRowid, depth + 1);
    }
  }

  /** A long record begins in its leaf and goes on in a chain of pages, each of which begins with the next one's number. */
  private gather(leaf: Buffer, start: number, length: number, mostLocal: number): Buffer {
    const { usableBytes } = this;
    const least = Math.floor(((usableBytes - 12) * 32) / 255) - 23;
    const filling = least + ((length - least) % (usableBytes - 4));
    const local = filling <= mostLocal ? filling : least;
    const record = Buffer.allocUnsafe(length);
    let next = numberAt(leaf, start + local, 4);
    let done = leaf.copy(record, 0, start, start + local);
    while (done < length) {
      const page = this.read(next, this.overflowPage);
      done += page.copy(record, done, 4, usableBytes);
      next = page.readUInt32BE(0);
    }
    if (next !== 0) throw new UnusualPage();
    return record;
  }

  /** Pages that follow each other in the file are fetched together. */
  private *pages(numbers: number[]): Generator<Buffer> {
    const { pageBytes } = this;
    for (let done = 0; done < numbers.length; ) {
      const first = numbers[done] as number;
      let count = 1;
      while (numbers[done + count] === first + count && count * pageBytes < BYTES_PER_FETCH) count++;
      const run = this.read(first, Buffer.allocUnsafe(count * pageBytes));
      for (let at = 0; at < run.length; at += pageBytes) yield run.subarray(at, at + pageBytes);
      done += count;
    }
  }

  private read(firstPage: number, into: Buffer): Buffer {
    if (firstPage >= 1 && this.file.read(into, (firstPage - 1) * this.pageBytes)) return into;
    throw new UnusualPage();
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
