import { quoteName } from '../../common/sql.js';
import type { PortableType, RowBatch, TableMapping } from '../../common/types.js';
import { RowEncoder, TAG } from '../../portable/rows.js';
import { UTC_OFFSET } from '../../portable/values/times.js';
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
  timestamptz: 'timestamptz',
};
const CASTS: Partial<Record<PortableType, string>> = {
  integer: '::int8',
  boolean: '::bool::int::int8',
  real: '::float8',
  blob: '',
};

/** What another kind of database is to make of the column. */
export function portableTypeOf({ baseType, modifier }: RelationColumn): PortableType {
  if (baseType !== 'numeric') return TYPES[baseType] ?? 'text';
  const [precision, scale] = [(modifier - 4) >> 16, (modifier - 4) & 0x7ff];
  // A double holds any 15 digits, and an integer any 18.
  return modifier < 0 || precision <= (scale === 0 ? 18 : 15) ? 'numeric' : 'text';
}

/** What release 0.1.0 did to a table's values. */
export function earlierMapping({ name, columns }: Relation, isTarget: boolean): TableMapping {
  return {
    name,
    columns: columns.map((column) => {
      const type = portableTypeOf(column);
      const isUnchanged = type !== 'numeric' && (type !== 'real' || isTarget);
      return { source: column.name, target: column.name, conversion: { type, isBinary: true }, isUnchanged };
    }),
  };
}

/** Turns a table's rows into portable ones, in which all but integers, reals, booleans and bytes is text. */
export class PortableRowReader {
  /** What to select in COPY's binary format. */
  readonly selected: string[];
  private readonly types: PortableType[];
  private readonly encoder = new RowEncoder();

  /** `isEarlier` asks for values as release 0.1.0 spelled them. */
  constructor(columns: RelationColumn[], isEarlier: boolean) {
    this.types = columns.map(portableTypeOf);
    this.selected = columns.map((column) => (isEarlier ? undefined : respelled(column)) ?? plainly(column));
  }

  /** Valid until the next call. */
  encode(row: BinaryRows): Buffer {
    this.addRow(row);
    return this.encoder.take();
  }

  async *convert(batches: AsyncIterable<RowBatch>): AsyncGenerator<RowBatch> {
    const row = new BinaryRows();
    for await (const { bytes, rows } of batches) {
      for (row.open(bytes); row.next(); ) this.addRow(row);
      if (rows > 0) yield { bytes: this.encoder.take(), rows };
    }
  }

  private addRow({ view, starts, lengths }: BinaryRows): void {
    const { encoder, types } = this;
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
        // A NaN has many bit patterns.
        encoder.addReal(Number.isNaN(real) ? Number.NaN : real);
      } else {
        encoder.addBytes(type === 'blob' ? TAG.blob : TAG.text, view, start, end);
      }
    }
  }
}

function plainly(column: RelationColumn): string {
  const cast = CASTS[portableTypeOf(column)];
  return cast === undefined ? asText(column) : quoteName(column.name) + cast;
}

/** SQLite reads an offset only with its minutes. And a `real` of 0.1 is to stay 0.1, not 0.10000000149. */
function respelled(column: RelationColumn): string | undefined {
  if (column.baseType === 'timestamptz') return `replace(${asText(column)}, '+00', '${UTC_OFFSET}')`;
  if (column.baseType === 'timetz') return `regexp_replace(${asText(column)}, '(?<=[-+][0-9]{2})$', ':00')`;
  return column.baseType === 'float4' ? `${quoteName(column.name)}::text::float8` : undefined;
}
