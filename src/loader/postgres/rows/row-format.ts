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
