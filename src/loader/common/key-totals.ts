import type { KeySearch, KeysFound, KeyTotal } from '../../formats/dbtool.js';
import { requireNative } from '../program/native.js';
import { type KeyValue, showKey, sortTextOf } from './keys.js';

const { xxh3 } = requireNative('@node-rs/xxhash');

/** Together, these bound the memory of a search and the size of its answer. */
const MAX_KEYS = 10_000;
const MAX_PLACE_LENGTH = 120;

interface Total {
  rows: number;
  sum: bigint;
}

/** One step in the search for the rows that differ: counts and sums the rows by key, or by range of keys. */
export class KeyTotals {
  private readonly ranges: Total[];
  private readonly keys = new Map<string, Total & { hash: number; shown: string }>();
  /** Only keys whose hash is below this are kept. It is halved whenever there are too many. */
  private limit = 2 ** 32;

  /** `columns` are those of the search that the table has. */
  constructor(
    private readonly search: KeySearch,
    private readonly columns: string[],
  ) {
    this.ranges = Array.from({ length: (search.bounds?.length ?? 0) + 1 }, () => ({ rows: 0, sum: 0n }));
  }

  add(key: KeyValue[], row: Uint8Array): void {
    const place = placeOf(key);
    const { bounds } = this.search;
    const total = bounds ? this.ranges[countUpTo(bounds, place)] : this.totalOfKey(place, key);
    if (!total) return;
    total.rows++;
    total.sum += xxh3.xxh64(row);
  }

  result(): KeysFound {
    const print = (sum: bigint): string => BigInt.asUintN(64, sum).toString(16);
    if (this.search.bounds) return { ranges: this.ranges.map(({ rows, sum }) => `${rows}:${print(sum)}`) };
    const keys = [...this.keys].map(
      ([place, { rows, sum, shown }]): KeyTotal => ({ place, rows, sum: print(sum), shown }),
    );
    return { keys, isSample: this.limit < 2 ** 32 };
  }

  private totalOfKey(place: string, key: KeyValue[]): Total | undefined {
    if (this.search.within?.every(([from, to]) => place < from || place >= to)) return undefined;
    const hash = Number(xxh3.xxh64(place) >> 32n);
    if (hash >= this.limit) return undefined;
    const known = this.keys.get(place);
    if (known) return known;
    const total = { rows: 0, sum: 0n, hash, shown: showKey(this.columns, key) };
    this.keys.set(place, total);
    if (this.keys.size > MAX_KEYS) this.halve();
    return total;
  }

  private halve(): void {
    this.limit /= 2;
    for (const [place, { hash }] of this.keys) if (hash >= this.limit) this.keys.delete(place);
  }
}

function placeOf(key: KeyValue[]): string {
  const text = sortTextOf(key);
  // Joining makes a copy, where a slice would keep the whole text in memory.
  return text.length <= MAX_PLACE_LENGTH
    ? text
    : [text.slice(0, MAX_PLACE_LENGTH), xxh3.xxh64(text).toString(16)].join('');
}

/** How many of the ascending bounds are at or below the place. */
function countUpTo(bounds: string[], place: string): number {
  let [low, high] = [0, bounds.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((bounds[middle] as string) <= place) low = middle + 1;
    else high = middle;
  }
  return low;
}
