import type { EarlyMeasure, KeySearch, PartMeasure } from '../../formats/dbtool.js';
import { requireNative } from '../program/native.js';
import { addMurmur } from './murmur.js';
import type { TableMapping } from './types.js';

const { xxh3 } = requireNative('@node-rs/xxhash');

export interface MeasureOptions {
  checksum: boolean;
  /** Absent for the first version, which is the only one that release 0.1.0 knew. */
  checksumVersion?: 2 | undefined;
  /** The `WHERE ...` lines of the parts to measure as well. */
  parts?: string[];
  /** Asks for `found` in place of the figures. A reader may ignore it. */
  search?: KeySearch | undefined;
  /** Set if the database is the copy's target. */
  isTarget?: boolean;
  /** As in `CatalogOptions`. */
  isEarlier?: boolean;
  /** For portable rows. `parts` and `search` have the names of this side. */
  mapping?: TableMapping | undefined;
  /** A reader may ignore them. */
  early?: EarlyMeasure[] | undefined;
}

/** SQL for the number of a row's part. A row that no condition takes gets the number after the last. */
export function partSql(tests: string[]): string {
  if (tests.length === 0) return '0';
  return `CASE ${tests.map((test, part) => `WHEN ${test} THEN ${part}`).join(' ')} ELSE ${tests.length} END`;
}

interface Total {
  rows: number;
  /** Of the rows that were hashed by the library. */
  sum: bigint;
  /** Of the others, word by word. */
  words: Int32Array;
}

/** From this length on, the library's speed makes up for the call. */
const LONG_ROW_BYTES = 1024;

/** Sums the rows' hashes: their order does not matter, and unlike with XOR, two equal rows do not cancel. */
export class PartTotals {
  private readonly totals: Total[];
  private readonly shortBytes: number;

  constructor(private readonly options: MeasureOptions) {
    const length = (options.parts?.length ?? 0) + 1;
    this.totals = Array.from({ length }, () => ({ rows: 0, sum: 0n, words: new Int32Array(4) }));
    this.shortBytes = options.checksumVersion === 2 ? LONG_ROW_BYTES : 0;
  }

  add(part: number, row: Uint8Array): void {
    if (row.length >= this.shortBytes) this.count(part, 1).sum += xxh3.xxh128(row);
    else addMurmur(this.count(part, 1).words, new DataView(row.buffer, row.byteOffset, row.length), 0, row.length);
  }

  /** For a row within other bytes. */
  addRange(part: number, view: DataView, start: number, end: number): void {
    if (end - start < this.shortBytes) addMurmur(this.count(part, 1).words, view, start, end);
    else this.add(part, new Uint8Array(view.buffer, view.byteOffset + start, end - start));
  }

  count(part: number, rows: number): Total {
    const total = this.totals[part];
    if (!total) throw new Error(`A row belongs to the unknown part ${part}.`);
    total.rows += rows;
    return total;
  }

  /** Of rows that were added without parts. */
  state(): Pick<EarlyMeasure, 'rows' | 'sums'> {
    const { rows, sum, words } = this.count(0, 0);
    return { rows, sums: [sum, ...words].map(String) };
  }

  restore(part: number, { rows, sums: [sum = '', ...words] }: EarlyMeasure): void {
    Object.assign(this.count(part, rows), { sum: BigInt(sum), words: Int32Array.from(words, Number) });
  }

  result(): PartMeasure & { parts?: PartMeasure[] } {
    const parts = this.options.parts && this.totals.slice(0, -1).map((total) => this.print([total]));
    return { ...this.print(this.totals), parts };
  }

  private print(totals: Total[]): PartMeasure {
    const rows = totals.reduce((all, total) => all + total.rows, 0);
    if (!this.options.checksum) return { rows };
    let sum = totals.reduce((all, total) => all + total.sum, 0n);
    for (let word = 0; word < 4; word++) {
      const ofWord = totals.reduce((all, { words }) => (all + (words[word] as number)) >>> 0, 0);
      sum += BigInt(ofWord) << BigInt(32 * (3 - word));
    }
    const digits = BigInt.asUintN(128, sum).toString(16).padStart(32, '0');
    return { rows, checksum: this.options.checksumVersion === 2 ? `2:${digits}` : digits };
  }
}
