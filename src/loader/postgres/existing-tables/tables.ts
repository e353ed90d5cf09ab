import type { Conversion } from '../../common/types.js';
import type { ExistingTable, TargetColumn } from '../../portable/existing-tables/types.js';
import type { Session } from '../connection/session.js';
import { IS_USER_RELATION } from '../schema/names.js';

interface StoredColumn extends Pick<TargetColumn, 'name' | 'typeName' | 'isGenerated'> {
  notNull: boolean;
  hasDefault: boolean;
  /** The built-in type beneath any domains. */
  base: string | null;
  modifier: number;
  isString: boolean;
  labels: string[] | null;
}

const TABLES = `
  SELECT n.nspname AS schema, c.relname AS name, (
    SELECT coalesce(json_agg(json_build_object(
      'name', attname, 'typeName', format_type(atttypid, atttypmod), 'isGenerated', attgenerated <> '',
      'notNull', attnotnull OR base.not_null, 'hasDefault', atthasdef OR attidentity <> '' OR own.typdefaultbin IS NOT NULL,
      'base', base.name, 'modifier', base.modifier, 'isString', base.typcategory = 'S', 'labels', base.labels
    ) ORDER BY attnum), '[]')
    FROM pg_attribute JOIN pg_type own ON own.oid = atttypid, LATERAL (
      WITH RECURSIVE chain (type, modifier, not_null) AS (
        SELECT atttypid, atttypmod, false
        UNION ALL SELECT typbasetype, typtypmod, not_null OR typnotnull FROM chain JOIN pg_type ON oid = type AND typtype = 'd')
      SELECT modifier, not_null, typcategory, CASE WHEN typnamespace = 'pg_catalog'::regnamespace THEN typname END AS name,
        CASE typtype WHEN 'e' THEN ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = type ORDER BY enumsortorder) END AS labels
      FROM chain JOIN pg_type ON oid = type AND typtype <> 'd') AS base
    WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND ${IS_USER_RELATION} ORDER BY 1, 2`;

/** A modifier counts these bytes too, except that of a time. */
const HEADER_BYTES = 4;

const PLAIN: Record<string, Conversion> = {
  int2: { type: 'integer', bits: 16 },
  int4: { type: 'integer', bits: 32 },
  int8: { type: 'integer' },
  float4: { type: 'real', bits: 32 },
  float8: { type: 'real' },
  bool: { type: 'boolean' },
  bytea: { type: 'blob' },
  text: { type: 'text' },
  date: { type: 'date' },
  json: { type: 'json' },
  jsonb: { type: 'jsonb' },
  uuid: { type: 'uuid' },
};

/** A partitioned table stands for all its partitions. */
export async function readExistingTables(session: Session): Promise<ExistingTable[]> {
  const tables = await session.all<{ schema: string; name: string; columns: StoredColumn[] }>(TABLES);
  return tables.map((table) => ({ ...table, columns: table.columns.map(describeColumn) }));
}

function describeColumn(column: StoredColumn): TargetColumn {
  const { name, typeName, isGenerated, notNull, hasDefault } = column;
  const conversion = conversionOf(column);
  // The server's own text keeps what portable values lack, such as infinity or the 0 of 1.50.
  const travelsAsText = !/^(integer|real|boolean|blob|text)$/.test(conversion.type);
  return {
    name,
    typeName,
    conversion: { ...conversion, notNull: notNull || undefined },
    bySource: travelsAsText ? { [`PG ${typeName}`]: { type: 'other' } } : undefined,
    isGenerated,
    isRequired: notNull && !hasDefault,
  };
}

function conversionOf({ base, modifier, isString, labels }: StoredColumn): Conversion {
  const limit = modifier < 0 ? undefined : modifier - HEADER_BYTES;
  if (labels) return { type: 'text', labels };
  if (base === 'varchar') return { type: 'text', length: limit };
  if (base === 'bpchar') return { type: 'text', length: limit, isPadded: true };
  if (base === 'time' || base === 'timestamp' || base === 'timestamptz')
    return { type: base, scale: modifier < 0 ? undefined : modifier };
  if (base === 'numeric') return limit === undefined ? { type: 'numeric' } : numericOf(limit);
  return PLAIN[base ?? ''] ?? { type: 'other', isRespelled: !isString || undefined };
}

/** A negative scale rounds whole digits away, which only the verification finds. */
function numericOf(limit: number): Conversion {
  const [precision, scale] = [limit >> 16, ((limit & 0x7ff) ^ 0x400) - 0x400];
  return { type: 'numeric', precision: Math.max(precision - Math.min(scale, 0), scale), scale: Math.max(scale, 0) };
}
