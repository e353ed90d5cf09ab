import { UserError } from '../../system/errors.js';
import { quoteName, showName } from '../database/sql.js';
import { cellCount, TableTree, UnusualPage, VarintReader } from './btree.js';
import { findRowids } from './bulk-scan.js';
import type { Connection } from './connection.js';
import { type RowEncoder, TAG } from './row-format.js';
import type { Scan } from './scan.js';

// A record holds its values much as a dump does, so an export takes them from the table's pages, several times as fast
// as through SQL. The verification reads through SQL alone, and so checks this code.

/** A record's header has a code for each value. 1 to 6 are integers, and from 12 on come blobs and text in turn. */
const CODE = { null: 0, int64: 6, real: 7, zero: 8, one: 9, firstBlob: 12 };
const BYTES_BY_CODE = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0];
const ROWID = -1;

/**
 * Adds one row after another to the encoder. `scanBySql` gets all from the first row on that is out of the ordinary,
 * such as one that was written before a column was added. It also gets every table with a virtual column.
 */
export function* scanPages(
  connection: Connection,
  scan: Scan,
  encoder: RowEncoder,
  scanBySql: (condition: string | undefined) => Iterable<unknown>,
): Generator<unknown> {
  const { shape, condition } = scan;
  const run = findRun(connection, scan);
  if (!run) return yield* scanBySql(condition);
  const { first, last } = run;
  const root = connection.value("SELECT rootpage FROM sqlite_schema WHERE type = 'table' AND name = ?", [shape.name]);
  const tree = new TableTree(connection);
  const records = new RecordReader(scan);
  let [rows, next] = [0, first];
  try {
    for (const leaf of tree.leaves(Number(root), first)) {
      for (let cell = 0, cells = cellCount(leaf); cell < cells && next <= last; cell++) {
        tree.open(leaf, cell);
        if (tree.rowid < first) continue;
        records.add(tree, encoder);
        next = tree.rowid + 1;
        rows++;
        yield;
      }
      if (next > last) break;
    }
  } catch (error) {
    if (!(error instanceof UnusualPage)) throw error;
    for (const _ of scanBySql(`WHERE ${shape.rowidName} BETWEEN ${next} AND ${last}`)) yield rows++;
  }
  if (rows === run.rows) return;
  throw new UserError(
    `${connection.path} is damaged: ${showName(shape.name)} counts ${run.rows} rows, and its pages hold ${rows}.`,
    'examine it with PRAGMA integrity_check',
  );
}

/** The scan's rowids, if its rows lie next to one another. */
function findRun(connection: Connection, scan: Scan): { first: number; last: number; rows: number } | undefined {
  const { shape, condition } = scan;
  if (shape.columns.some(({ generated }) => generated === 'virtual')) return undefined;
  const [first, last] = findRowids(connection, scan) ?? [];
  if (first === undefined || last === undefined || first < 0n || last > Number.MAX_SAFE_INTEGER) return undefined;
  const counted = `SELECT count(*) FROM ${quoteName(shape.name)} NOT INDEXED`;
  const rows = connection.value(`${counted} ${condition ?? ''}`);
  const between = condition
    ? connection.value(`${counted} WHERE ${shape.rowidName} BETWEEN ${first} AND ${last}`)
    : rows;
  return between === rows ? { first: Number(first), last: Number(last), rows: Number(rows) } : undefined;
}

class RecordReader {
  /** For each of the scan's columns, its position in a record. */
  private readonly positions: number[];
  /** SQLite stores a whole number in a REAL column as an integer. */
  private readonly isReal: boolean[];
  /** For each value of the current record. */
  private readonly codes: number[];
  private readonly starts: number[];
  private readonly varints = new VarintReader(Buffer.alloc(0));

  constructor({ shape, columns }: Scan) {
    const isRowid = (column: Scan['columns'][number]): boolean =>
      column.name === shape.rowidName || (shape.keyIsRowid && column.keyPosition > 0);
    this.positions = columns.map((column) =>
      isRowid(column) ? ROWID : shape.columns.findIndex(({ name }) => name === column.name),
    );
    this.isReal = columns.map(({ affinity }) => affinity === 'real');
    this.codes = shape.columns.map(() => 0);
    this.starts = [0, ...this.codes];
  }

  add(tree: TableTree, encoder: RowEncoder): void {
    this.readHeader(tree);
    const { positions, codes, starts, isReal } = this;
    const { bytes } = tree;
    for (let column = 0; column < positions.length; column++) {
      const position = positions[column] as number;
      if (position === ROWID) {
        encoder.addInteger(tree.rowid);
        continue;
      }
      const code = codes[position] as number;
      const start = starts[position] as number;
      const end = starts[position + 1] as number;
      if (code >= CODE.firstBlob) {
        encoder.addBytes(code % 2 === 0 ? TAG.blob : TAG.text, bytes, start, end);
      } else if (code === CODE.null) {
        encoder.add(null);
      } else if (code === CODE.real) {
        const real = bytes.readDoubleBE(start);
        encoder.add(Number.isNaN(real) ? null : real);
      } else if (code === CODE.int64) {
        const integer = bytes.readBigInt64BE(start);
        encoder.add(isReal[column] ? Number(integer) : integer);
      } else {
        const integer = code >= CODE.zero ? code - CODE.zero : bytes.readIntBE(start, end - start);
        if (isReal[column]) encoder.add(integer);
        else encoder.addInteger(integer);
      }
    }
  }

  /** Fails unless the record has exactly one value for each column, before any of them is added. */
  private readHeader({ bytes, start, end }: TableTree): void {
    const { varints, codes, starts } = this;
    varints.bytes = bytes;
    varints.at = start;
    const headerEnd = start + varints.next();
    let at = headerEnd;
    for (let position = 0; position < codes.length; position++) {
      const code = varints.next();
      const size = code >= CODE.firstBlob ? Math.floor((code - CODE.firstBlob) / 2) : BYTES_BY_CODE[code];
      if (size === undefined) throw new UnusualPage();
      codes[position] = code;
      starts[position] = at;
      at += size;
    }
    starts[codes.length] = at;
    if (varints.at !== headerEnd || at !== end) throw new UnusualPage();
  }
}
