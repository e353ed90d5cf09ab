import type { BinaryRows } from '../rows/binary-reader.js';
import { hasStableBinary } from '../rows/row-format.js';
import type { RelationColumn } from '../schema/relations.js';

/** An array begins with its number of dimensions, a flag and its element type. Each dimension has a length and a bound. */
const ARRAY = { flag: 4, dimensions: 12, dimensionBytes: 8 };

/** Whether the column's binary form is hashed. That of a NaN has many bit patterns, of which a text dump keeps none. */
export function isHashedInBinary(column: RelationColumn): boolean {
  return hasStableBinary(column) && !/^(_float|_?point)/.test(column.baseType);
}

/**
 * The binary form of some values shows how they came to be stored, which a copy does not keep. The returned function
 * gives a row's bytes up to `end` as they are once the server has read them in, and may change them where they lie.
 * Undefined if the columns, which are the row's first fields, have no such values.
 */
export function canonicalRowOf(columns: RelationColumn[]): ((row: BinaryRows, end: number) => Buffer) | undefined {
  const fields = columns.flatMap((column, field) => {
    const [isArray, isBits] = [column.baseType.startsWith('_'), /^_?(var)?bit$/.test(column.baseType)];
    return (isArray || isBits) && isHashedInBinary(column) ? [{ field, isArray, isBits }] : [];
  });
  if (fields.length === 0) return undefined;
  return ({ bytes, view, start, starts, lengths }, end) => {
    const pieces: Buffer[] = [];
    let rest = start;
    for (const { field, isArray, isBits } of fields) {
      const [at = 0, length = -1] = [starts[field], lengths[field]];
      if (length < 0) continue;
      if (!isArray) clearPadding(view, at, at + length);
      else if (mendArray(view, at, at + length, isBits) === 'shortened') {
        pieces.push(bytes.subarray(rest, at + ARRAY.dimensions));
        rest = at + length;
      }
    }
    return pieces.length === 0 ? bytes.subarray(start, end) : Buffer.concat([...pieces, bytes.subarray(rest, end)]);
  };
}

/** The flag stays set when an array's last NULL is overwritten, and some functions make empty arrays with dimensions. */
function mendArray(view: DataView, start: number, end: number, isBits: boolean): 'shortened' | undefined {
  const dimensions = view.getInt32(start);
  const first = start + ARRAY.dimensions + dimensions * ARRAY.dimensionBytes;
  if (isBits || view.getInt32(start + ARRAY.flag) !== 0) {
    let hasNull = false;
    for (let at = first; at < end; ) {
      const length = view.getInt32(at);
      if (length < 0) hasNull = true;
      else if (isBits) clearPadding(view, at + 4, at + 4 + length);
      at += 4 + Math.max(length, 0);
    }
    view.setInt32(start + ARRAY.flag, Number(hasNull));
  }
  if (dimensions === 0 || first < end) return undefined;
  view.setInt32(start - 4, ARRAY.dimensions);
  view.setInt32(start, 0);
  return 'shortened';
}

/** A bit string is its length and whole bytes. Old releases left bits set beyond its end, which pg_upgrade keeps. */
function clearPadding(view: DataView, start: number, end: number): void {
  const unused = -view.getInt32(start) & 7;
  if (unused > 0) view.setUint8(end - 1, view.getUint8(end - 1) & (0xff << unused));
}
