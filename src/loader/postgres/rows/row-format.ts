import { viewOf } from '../../common/bytes.js';
import { quoteName } from '../../common/sql.js';
import { qualify } from '../schema/names.js';
import { inNameOrder, type Relation, type RelationColumn } from '../schema/relations.js';
import type { CopyFormat } from './copy-out.js';

/** Types whose binary form means the same in every database. That of others may hold an oid, or not exist. */
const STABLE_TYPES = new Set(
  `bool int2 int4 int8 float4 float8 numeric money oid text varchar bpchar name bytea uuid date time timetz timestamp
   timestamptz interval json jsonb inet cidr macaddr macaddr8 bit varbit point int4range int8range numrange daterange
   tsrange tstzrange enum`.split(/\s+/),
);

export interface RowLayout {
  columns: RelationColumn[];
  format: CopyFormat;
  /** The table and its columns, as COPY takes them. */
  target: string;
  /** Stands in the dump, so that rows are never read in another layout than they were written in. */
  name: string;
}

export function layoutOf(relation: Relation): RowLayout {
  const columns = inNameOrder(relation.columns.filter(({ isGenerated }) => !isGenerated));
  const format = columns.every(hasStableBinary) ? 'binary' : 'text';
  return { columns, format, target: copyTarget(relation, columns), name: `pg-copy/1 ${format} ${columns.length}` };
}

export function copyTarget(relation: Relation, columns: RelationColumn[]): string {
  return qualify(relation) + (columns.length > 0 ? ` (${columns.map(({ name }) => quoteName(name))})` : '');
}

export function hasStableBinary({ baseType }: RelationColumn): boolean {
  return STABLE_TYPES.has(baseType.replace(/^_/, ''));
}

/** A cast to text would trim a `character`, and spell some other types differently. */
export function asText({ name, baseType }: RelationColumn): string {
  const column = quoteName(name);
  if (baseType === 'text' || baseType === 'varchar') return column;
  return `CASE WHEN num_nulls(${column}) = 0 THEN format('%s', ${column}) END`;
}

export const BINARY_HEADER_BYTES = 19;

/** Walks the rows of COPY's binary format, batch by batch. */
export class BinaryRows {
  /** For each field of the current row, where its bytes begin, and how many there are: -1 for NULL. */
  readonly starts: number[] = [];
  readonly lengths: number[] = [];
  /** Where the current row begins and ends. */
  start = 0;
  end = 0;
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = viewOf(this.bytes);
  private isFirst = true;

  open(batch: Buffer): void {
    this.bytes = batch;
    this.view = viewOf(batch);
    this.end = this.isFirst ? BINARY_HEADER_BYTES : 0;
    this.isFirst = false;
  }

  next(): boolean {
    const { bytes, view, starts, lengths } = this;
    this.start = this.end;
    const fields = this.start < bytes.length ? view.getInt16(this.start) : -1;
    let at = this.start + 2;
    for (let field = 0; field < fields; field++) {
      const length = view.getInt32(at);
      starts[field] = at + 4;
      lengths[field] = length;
      at += 4 + Math.max(length, 0);
    }
    this.end = at;
    return fields >= 0;
  }

  field(index: number): Buffer | null {
    const [start = 0, length = -1] = [this.starts[index], this.lengths[index]];
    return length < 0 ? null : this.bytes.subarray(start, start + length);
  }
}
