import { quoteName } from '../../common/sql.js';
import type { PortableType, RowBatch } from '../../common/types.js';
import { unportableValue } from '../../portable/refused-row.js';
import { decodeCells, RowEncoder, TAG } from '../../portable/rows.js';
import { exactNumber } from '../../portable/values.js';
import { flatName } from '../schema/names.js';
import type { Relation, RelationColumn } from '../schema/relations.js';
import { BinaryRows } from './binary-reader.js';
import { asText } from './row-format.js';

const TYPES: Record<string, PortableType> = {
  int2: 'integer',
  int4: 'integer',
  int8: 'integer',
  float4: 'real',
  float8: 'real',
  bytea: 'blob',
  bool: 'boolean',
  date: 'date',
  timestamp: 'timestamp',
};
const CASTS: Partial<Record<PortableType, string>> = {
  integer: '::int8',
  boolean: '::bool::int::int8',
  real: '::float8',
  blob: '',
};

export function portableTypeOf({ baseType, modifier }: RelationColumn): PortableType {
  if (baseType !== 'numeric') return TYPES[baseType] ?? 'text';
  const [precision, scale] = [(modifier - 4) >> 16, (modifier - 4) & 0x7ff];
  // A double holds any 15 digits, and an integer any 18.
  return modifier < 0 || precision <= (scale === 0 ? 18 : 15) ? 'numeric' : 'text';
}

/** Turns a table's rows into portable ones. */
export class PortableRowReader {
  /** What to select in COPY's binary format. */
  readonly selected: string[];
  private readonly types: PortableType[];
  private readonly encoder = new RowEncoder();

  constructor(private readonly relation: Relation) {
    this.types = relation.columns.map(portableTypeOf);
    this.selected = relation.columns.map((column) => {
      const cast = CASTS[portableTypeOf(column)];
      return cast === undefined ? asText(column) : quoteName(column.name) + cast;
    });
  }

  /** Valid until the next call. */
  encode(row: BinaryRows): Buffer {
    this.addRow(row);
    return this.encoder.take();
  }

  /** Fails at the first value that a portable row would change. */
  async *convert(batches: AsyncIterable<RowBatch>, peerProduct: string): AsyncGenerator<RowBatch> {
    const row = new BinaryRows();
    for await (const { bytes, rows } of batches) {
      for (row.open(bytes); row.next(); ) {
        const start = this.encoder.length;
        const lost = this.addRow(row);
        if (lost === undefined) continue;
        const cells = decodeCells(this.encoder.take().subarray(start), 'UTF-8');
        throw unportableValue(flatName(this.relation), this.relation.columns, cells, lost, peerProduct);
      }
      if (rows > 0) yield { bytes: this.encoder.take(), rows };
    }
  }

  /** Returns the position of the first value that a portable row would change, if there is one. */
  private addRow({ bytes, view, starts, lengths }: BinaryRows): number | undefined {
    const { encoder, types } = this;
    let lost: number | undefined;
    for (let position = 0; position < types.length; position++) {
      const type = types[position];
      const start = starts[position] as number;
      const end = start + (lengths[position] as number);
      if (end < start) {
        encoder.addNull();
      } else if (type === 'integer' || type === 'boolean') {
        const low = view.getInt32(start + 4);
        if (view.getInt32(start) === low >> 31) encoder.addInteger(low);
        else encoder.add(view.getBigInt64(start));
      } else if (type === 'real') {
        const real = view.getFloat64(start);
        // Neither is portable: a database may store NaN as NULL and -0 as 0.
        if (Number.isNaN(real) || Object.is(real, -0)) lost ??= position;
        encoder.addReal(real);
      } else {
        const number = type === 'numeric' ? exactNumber(bytes.toString('latin1', start, end)) : undefined;
        // A database may round a number that it is given as text.
        if (type === 'numeric' && number === undefined) lost ??= position;
        if (number === undefined) encoder.addBytes(type === 'blob' ? TAG.blob : TAG.text, view, start, end);
        else encoder.add(number);
      }
    }
    return lost;
  }
}
