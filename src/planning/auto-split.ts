import { sum } from './collections.js';
import { EXPORT_SHARE } from './costs.js';

export const MEGABYTE: number = 1024 ** 2;

/** Creating a table and its key takes about as long as copying this many bytes. */
export const BYTES_PER_TABLE: number = MEGABYTE / 4;

/** A job takes a few tenths of a second to start, which a smaller package or part does not earn back. */
const SMALLEST_PACKAGE = 16 * MEGABYTE;
const SMALLEST_PART = 64 * MEGABYTE;

/** So many pieces for each slot leave a tail of about an eighth of a slot's work, and give `rebalance` something to move. */
const PIECES_PER_SLOT = 4;

/** In PostgreSQL, parts take about this much more work than the whole: none is loaded frozen, and each scans the table. */
const POSTGRES_PART_COST = 2;

export interface AutomaticSplit {
  /** A table above this many bytes gets a package of its own, and the rest share packages of this size. */
  limit: number;
  /** The tables that would take longer than all the rest, and how many parts to make of each. */
  parts: Map<string, number>;
}

/** How many jobs a machine can work on at once. A database server on it takes a core for each job too. */
export function jobsAtOnce(cores: number, sourceLabel = ''): number {
  return /@(localhost:|127\.[\d.]+:|\[::1\]|%2F)/.test(sourceLabel) ? cores / 2 : cores;
}

/**
 * `slots` counts the export jobs of all hosts, and `slotsOfTable` those that one table's parts can use at once.
 * `cores` is given where all jobs share one machine, and is a result of `jobsAtOnce`. `isPostgres` is set if the
 * built-in tools copy from PostgreSQL to PostgreSQL, where a whole table's import overlaps its export.
 */
export function chooseSplit(
  bytes: ReadonlyMap<string, number>,
  slots: number,
  slotsOfTable: number,
  cores: number = Number.POSITIVE_INFINITY,
  isPostgres: boolean = false,
): AutomaticSplit {
  const share = sum([...bytes.values()], (each) => each + BYTES_PER_TABLE) / slots;
  const limit = Math.ceil(Math.max(share / PIECES_PER_SLOT, Math.min(share, SMALLEST_PACKAGE)));
  const parts = new Map<string, number>();
  for (const [table, size] of bytes) {
    // A whole table's export and import follow each other, while a slot's share of the imports runs beside the exports.
    if (size <= share * (isPostgres ? POSTGRES_PART_COST : 1 - EXPORT_SHARE)) continue;
    // Parts cost more than the whole, and gain nothing while the other tables keep every core busy.
    if (size <= (share * slots) / cores) continue;
    const count = Math.min(Math.ceil(size / limit), Math.floor(size / SMALLEST_PART), slotsOfTable * PIECES_PER_SLOT);
    if (count > 1) parts.set(table, count);
  }
  return { limit, parts };
}
