import type { KeySearch, KeysFound } from '../../../formats/dbtool.js';
import { KeyTotals } from '../../common/key-totals.js';
import { type KeyValue, MAX_KEY_LENGTH } from '../../common/keys.js';
import { keyOfRow } from '../../portable/keys.js';
import type { Session } from '../connection/session.js';
import { BinaryRows } from '../rows/binary-reader.js';
import { copyOut } from '../rows/copy-out.js';
import { asText } from '../rows/row-format.js';
import type { Relation, RelationColumn } from '../schema/relations.js';

export interface MeasureQuery {
  /** What follows FROM. */
  rows: string;
  selected: string[];
  /** The bytes to hash for the current row, whose selected fields end at `end`. By default those fields. */
  bytesOf: ((row: BinaryRows, end: number) => Uint8Array) | undefined;
  /** Given if those bytes are a portable row. */
  portableColumns?: string[];
}

export async function searchKeys(
  session: Session,
  relation: Relation,
  query: MeasureQuery,
  search: KeySearch,
): Promise<KeysFound> {
  const key = search.columns.flatMap((name) => relation.columns.filter((column) => column.name === name));
  const positions = query.portableColumns && key.map(({ name }) => query.portableColumns?.indexOf(name) ?? -1);
  const totals = new KeyTotals(
    search,
    key.map(({ name }) => name),
  );
  // Another kind of database knows a key only by its portable values. PostgreSQL's own are read as text.
  const texts = positions ? [] : key.map((column) => `left(${asText(column)}, ${MAX_KEY_LENGTH})`);
  const first = query.selected.length;
  const row = new BinaryRows();
  const select = `(SELECT ${[...query.selected, ...texts]} FROM ${query.rows})`;
  for await (const batch of copyOut(session, select, 'binary')) {
    for (row.open(batch.bytes); row.next(); ) {
      const end = texts.length > 0 ? (row.starts[first] as number) - 4 : row.end;
      const bytes = query.bytesOf?.(row, end) ?? row.bytes.subarray(row.start, end);
      const values = positions
        ? keyOfRow(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), positions, 'UTF-8')
        : key.map((column, at) => keyValueOf(column, row.field(first + at)));
      totals.add(values, bytes);
    }
  }
  return totals.result();
}

function keyValueOf({ baseType }: RelationColumn, text: Buffer | null): KeyValue {
  if (text === null) return null;
  return /^(int[248]|float[48]|numeric|oid)$/.test(baseType) ? { digits: text.toString() } : text.toString();
}
