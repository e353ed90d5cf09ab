import { type RowEncoder, TAG } from '../../portable/rows.js';
import { type TableTree, UnusualPage, VarintReader } from './btree.js';
import type { Scan } from './scan.js';

/** A record's header has a code for each value. 1 to 6 are integers, and from 12 on come blobs and text in turn. */
const CODE = { null: 0, int64: 6, real: 7, zero: 8, one: 9, firstBlob: 12 };
const BYTES_BY_CODE = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0];
const ROWID = -1;

/** Turns a table's records into the rows of a scan. */
export class RecordReader {
  /** For each of the scan's columns, its position in a record. */
  private readonly positions: number[];
  /** SQLite stores a whole number in a REAL column as an integer. */
  private readonly isReal: boolean[];
  /** For each value of the current record. */
  private readonly codes: number[];
  private readonly starts: number[];
  private readonly varints = new VarintReader(Buffer.alloc(0));

  constructor({ info, columns }: Scan) {
    const isRowid = (column: Scan['columns'][number]): boolean =>
      column.name === info.rowidName || (info.keyIsRowid && column.keyPosition > 0);
    this.positions = columns.map((column) =>
      isRowid(column) ? ROWID : info.columns.findIndex(({ name }) => name === column.name),
    );
    this.isReal = columns.map(({ affinity }) => affinity === 'real');
    this.codes = info.columns.map(() => 0);
    this.starts = [0, ...this.codes];
  }

  add(tree: TableTree, encoder: RowEncoder): void {
    this.readHeader(tree);
    const { positions, codes, starts, isReal } = this;
    const { view } = tree;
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
        encoder.addBytes(code % 2 === 0 ? TAG.blob : TAG.text, view, start, end);
      } else if (code === CODE.null) {
        encoder.addNull();
      } else if (code === CODE.real) {
        const real = view.getFloat64(start);
        if (Number.isNaN(real)) encoder.addNull();
        else encoder.addReal(real);
      } else if (code === CODE.int64) {
        const integer = view.getBigInt64(start);
        encoder.add(isReal[column] ? Number(integer) : integer);
      } else {
        const integer = code >= CODE.zero ? code - CODE.zero : integerAt(view, start, end);
        if (isReal[column]) encoder.addReal(integer);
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

/** How many values the current record has. */
export function countValues({ bytes, start }: TableTree): number {
  const varints = new VarintReader(bytes);
  varints.at = start;
  const headerEnd = start + varints.next();
  let count = 0;
  for (; varints.at < headerEnd; count++) varints.next();
  return count;
}

/** Big-endian and signed, of up to 6 bytes. */
function integerAt(view: DataView, start: number, end: number): number {
  let value = view.getInt8(start);
  for (let at = start + 1; at < end; at++) value = value * 256 + view.getUint8(at);
  return value;
}
