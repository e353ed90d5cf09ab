import { UserError } from '../../../system/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import { BATCH_BYTES, type RowEncoder } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import { cellCount, TableTree, UnusualPage } from './btree.js';
import { RecordReader } from './record.js';
import type { Scan } from './scan.js';

// A record holds its values much as a dump does, so an export takes them from the table's pages, several times as fast
// as through SQL. The verification reads through SQL alone, and so checks this code.

/**
 * Adds the rows to the encoder, and yields whenever it holds a batch. `scanBySql` gets all from the first row on that is
 * out of the ordinary, such as one that was written before a column was added. It also gets every table with a virtual
 * column, and all while the log has changes. Each yield says how many rows were added since the last.
 */
export function* scanPages(
  connection: Connection,
  scan: Scan,
  encoder: RowEncoder,
  scanBySql: (condition: string | undefined) => Iterable<unknown>,
): Generator<number> {
  const { info, condition } = scan;
  const range = PageRange.find(connection, scan);
  const expected = range && countIfTogether(connection, scan, range);
  if (!range || expected === undefined) {
    for (const _ of scanBySql(condition)) yield 1;
    return;
  }
  let rows = 0;
  for (const added of range.read(encoder)) {
    rows += added;
    yield added;
  }
  for (const _ of range.isUnusual ? scanBySql(range.rest) : []) {
    rows++;
    yield 1;
  }
  if (rows === expected) return;
  throw new UserError(
    `${connection.path} is damaged: ${showName(info.name)} counts ${expected} rows, and its pages hold ${rows}.`,
    'examine it with PRAGMA integrity_check',
  );
}

/** The first and last rowid of the scan's rows, if it has any and going by rowids is as good a way as SQLite's own. */
function findRowids(connection: Connection, { info, condition = '' }: Scan): [bigint, bigint] | undefined {
  if (!info.rowidName) return undefined;
  const table = quoteName(info.name);
  const plan = condition ? connection.all(`EXPLAIN QUERY PLAN SELECT * FROM ${table} ${condition}`) : [];
  if (plan.some((step) => String(step[3]).includes(' INDEX '))) return undefined;
  const [first, last] = ['ASC', 'DESC'].map((order) =>
    connection.value<bigint>(
      `SELECT ${info.rowidName} FROM ${table} NOT INDEXED ${condition}\nORDER BY 1 ${order} LIMIT 1`,
    ),
  );
  return first === undefined || last === undefined ? undefined : [first, last];
}

/** The number of the scan's rows, if no others lie between them. */
function countIfTogether(connection: Connection, { info, condition }: Scan, range: PageRange): number | undefined {
  const counted = `SELECT count(*) FROM ${quoteName(info.name)} NOT INDEXED`;
  const rows = connection.value(`${counted} ${condition ?? ''}`);
  const between = condition ? connection.value(`${counted} ${range.rest}`) : rows;
  return between === rows ? Number(rows) : undefined;
}

/** All rows from a scan's first to its last, as the pages hold them. */
class PageRange {
  /** Whether reading has stopped at something that only SQLite can make sense of. */
  isUnusual = false;
  private readonly records: RecordReader;
  private added = 0;

  private constructor(
    private readonly tree: TableTree,
    private readonly scan: Scan,
    private next: number,
    private readonly last: number,
  ) {
    this.records = new RecordReader(scan);
  }

  static find(connection: Connection, scan: Scan): PageRange | undefined {
    if (scan.info.columns.some(({ generated }) => generated === 'virtual')) return undefined;
    const [first, last] = findRowids(connection, scan) ?? [];
    if (first === undefined || last === undefined || first < 0n || last > Number.MAX_SAFE_INTEGER) return undefined;
    const tree = TableTree.open(connection, scan.info.name);
    return tree && new PageRange(tree, scan, Number(first), Number(last));
  }

  /** The condition for the rows that have not been read. */
  get rest(): string {
    return `WHERE ${this.scan.info.rowidName} BETWEEN ${this.next} AND ${this.last}`;
  }

  /** Yields like `scanPages`. */
  *read(encoder: RowEncoder): Generator<number> {
    try {
      for (const leaf of this.tree.leaves(this.next)) {
        for (let cell = 0; cell < cellCount(leaf) && this.next <= this.last; ) {
          cell = this.addRows(leaf, cell, encoder);
          if (encoder.length >= BATCH_BYTES) yield this.takeCount();
        }
        if (this.next > this.last) break;
      }
    } catch (error) {
      if (!(error instanceof UnusualPage)) throw error;
      this.isUnusual = true;
    }
    yield this.takeCount();
  }

  /** Goes on to the end of the leaf, the run or the batch, and returns the next cell. */
  private addRows(leaf: Buffer, firstCell: number, encoder: RowEncoder): number {
    const { tree, records, last } = this;
    const cells = cellCount(leaf);
    let cell = firstCell;
    do {
      tree.open(leaf, cell++);
      if (tree.rowid < this.next) continue;
      records.add(tree, encoder);
      this.next = tree.rowid + 1;
      this.added++;
    } while (cell < cells && this.next <= last && encoder.length < BATCH_BYTES);
    return cell;
  }

  private takeCount(): number {
    const { added } = this;
    this.added = 0;
    return added;
  }
}
