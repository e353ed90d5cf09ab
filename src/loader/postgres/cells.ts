import { quoteName } from '../database/sql.js';
import type { PortableType, RowBatch } from '../database/types.js';
import { exactNumber } from '../portable/values.js';
import { rejectRow } from '../sqlite/rejection.js';
import { type Cell, RowEncoder, TextBytes } from '../sqlite/row-format.js';
import { flatName } from './names.js';
import type { Relation, RelationColumn } from './relations.js';
import { asText, BinaryRows } from './row-format.js';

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

/** Turns a table's rows into the values that SQLite has for them. */
export class CellReader {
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
    for (const cell of this.cellsOf(row)) this.encoder.add(cell);
    return this.encoder.take();
  }

  /** Fails at the first value that SQLite would change. */
  async *convert(batches: AsyncIterable<RowBatch>): AsyncGenerator<RowBatch> {
    const row = new BinaryRows();
    for await (const { bytes, rows } of batches) {
      for (row.open(bytes); row.next(); ) {
        const cells = this.cellsOf(row);
        const lost = cells.findIndex((cell, position) => isLost(cell, this.types[position]));
        if (lost >= 0) throw rejectRow(flatName(this.relation), this.relation.columns, cells, lost, 'SQLite');
        for (const cell of cells) this.encoder.add(cell);
      }
      if (rows > 0) yield { bytes: this.encoder.take(), rows };
    }
  }

  private cellsOf(row: BinaryRows): Cell[] {
    return this.types.map((type, position) => {
      const field = row.field(position);
      if (field === null || type === 'blob') return field;
      if (type === 'integer' || type === 'boolean') return field.readBigInt64BE();
      if (type === 'real') return field.readDoubleBE();
      return (type === 'numeric' ? exactNumber(field.toString()) : undefined) ?? new TextBytes(field);
    });
  }
}

/** SQLite stores NaN as NULL and -0 as 0, and rounds a number that it is given as text. */
function isLost(cell: Cell, type: PortableType | undefined): boolean {
  return type === 'numeric' ? cell instanceof TextBytes : Number.isNaN(cell) || Object.is(cell, -0);
}
