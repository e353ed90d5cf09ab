import type { KeySearch, PartMeasure } from '../../formats/dbtool.js';
import { requireNative } from '../program/native.js';
import type { TableMapping } from './types.js';

const { xxh3 } = requireNative('@node-rs/xxhash');

export interface MeasureOptions {
  checksum: boolean;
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
}

/** SQL for the number of a row's part. A row that no condition takes gets the number after the last. */
export function partSql(tests: string[]): string {
  if (tests.length === 0) return '0';
  return `CASE ${tests.map((test, part) => `WHEN ${test} THEN ${part}`).join(' ')} ELSE ${tests.length} END`;
}

/** Sums the rows' hashes: their order does not matter, and unlike with XOR, two equal rows do not cancel. */
export class PartTotals {
  private readonly sums: { rows: number; sum: bigint }[];

  constructor(private readonly options: MeasureOptions) {
    this.sums = Array.from({ length: (options.parts?.length ?? 0) + 1 }, () => ({ rows: 0, sum: 0n }));
  }

  add(part: number, row: Uint8Array): void {
    this.count(part, 1).sum += xxh3.xxh128(row);
  }

  count(part: number, rows: number): { sum: bigint } {
    const entry = this.sums[part];
    if (!entry) throw new Error(`A row belongs to the unknown part ${part}.`);
    entry.rows += rows;
    return entry;
  }

  result(): PartMeasure & { parts?: PartMeasure[] } {
    const print = ({ rows, sum }: { rows: number; sum: bigint }): PartMeasure =>
      this.options.checksum ? { rows, checksum: BigInt.asUintN(128, sum).toString(16).padStart(32, '0') } : { rows };
    const whole = this.sums.reduce((one, other) => ({ rows: one.rows + other.rows, sum: one.sum + other.sum }));
    return { ...print(whole), parts: this.options.parts && this.sums.slice(0, -1).map(print) };
  }
}
