import { quoteText } from '../../common/sql.js';
import type { PortableType } from '../../common/types.js';
import { globAsRegex } from '../../portable/expressions/patterns.js';
import { STANDARD, type Style, type Template } from '../../portable/expressions/print.js';
import { constantOf, type ValueType } from '../../portable/expressions/tree.js';

export const TYPES: Record<PortableType, string> = {
  integer: 'bigint',
  real: 'double precision',
  numeric: 'numeric',
  text: 'text',
  blob: 'bytea',
  boolean: 'boolean',
  date: 'date',
  time: 'time without time zone',
  timestamp: 'timestamp without time zone',
  timestamptz: 'timestamp with time zone',
  json: 'json',
  jsonb: 'jsonb',
  uuid: 'uuid',
};

const FIELDS: Record<string, string> = {
  '%Y': 'YYYY',
  '%m': 'MM',
  '%d': 'DD',
  '%H': 'HH24',
  '%M': 'MI',
  '%S': 'SS',
  '%f': 'SS.MS',
  '%j': 'DDD',
};

/** A literal or a length has 32 bits, and would overflow. */
const arithmetic =
  (sign: string): Template =>
  ([left, right], { type, operands: [first, second] }) => {
    const wide = type === 'integer' && first?.kind !== 'column' && second?.kind !== 'column' ? '::bigint' : '';
    const mayBeZero = '/%'.includes(sign) && !Number(constantOf(second));
    return `(${left}${wide} ${sign} ${mayBeZero ? `nullif(${right}, 0)` : right})`;
  };

const TEMPLATES: Style['templates'] = {
  ...STANDARD,
  same: '($1 IS NOT DISTINCT FROM $2)',
  '+': arithmetic('+'),
  '-': arithmetic('-'),
  '*': arithmetic('*'),
  '/': arithmetic('/'),
  '%': arithmetic('%'),
  sum: ([value], { type }) => `sum(${value})${type === 'integer' ? '::bigint' : ''}`,
  round: 'round($1::numeric, $2)::float8',
  trim: 'btrim($*)',
  right: 'right($*)',
  position: 'strpos($*)',
  randomHex: 'upper(left(md5(gen_random_uuid()::text || gen_random_uuid()::text), 2 * $1))',
  // The result gets the usual collation again, so that it does not pass "C" on to those who use it.
  lower: '(lower($1 COLLATE "C") COLLATE "default")',
  upper: '(upper($1 COLLATE "C") COLLATE "default")',
  like: '($1 COLLATE "C" ILIKE $2 COLLATE "C" ESCAPE $3)',
  glob: ([value], { operands }) => `(${value} COLLATE "C" ~ ${quoteText(globAsRegex(constantOf(operands[1]) ?? ''))})`,
  caseless: 'lower($1 COLLATE "C")',
  unpadded: 'rtrim($1)',
  byBytes: '($1 COLLATE "C")',
  min: ([value], { type }) => (type === 'text' ? `(min(${value}) COLLATE "default")` : `min(${value})`),
  max: ([value], { type }) => (type === 'text' ? `(max(${value}) COLLATE "default")` : `max(${value})`),
  toInteger: ([value], { operands: [from] }) =>
    `${from?.type === 'boolean' ? `${value}::int` : from?.type === 'text' ? value : `trunc(${value})`}::bigint`,
  toReal: '$1::float8',
  toText: '$1::text',
  requireJson: '($1::json IS NOT NULL)',
  joinTexts: 'string_agg($*)',
  now: "(CURRENT_TIMESTAMP AT TIME ZONE 'UTC')",
  localNow: 'LOCALTIMESTAMP',
  shift: '($1 + make_interval(secs => $2))',
  wholeSeconds: "date_trunc('second', $1)",
  wholeMilliseconds: "date_trunc('milliseconds', $1)",
  format: ([moment], { operands }) => {
    const pattern = constantOf(operands[1]) ?? '';
    if (pattern === '%s') return `floor(date_part('epoch', ${moment}))::bigint::text`;
    const parts = (pattern.match(/%.|[^%]+/gs) ?? []).map((part) => FIELDS[part] ?? part.replace(/[^-: ].*/s, '"$&"'));
    return `to_char(${moment}, ${quoteText(parts.join(''))})`;
  },
  epoch: "date_part('epoch', $1)",
  fromEpoch: "(to_timestamp($1) AT TIME ZONE 'UTC')",
  toDate: '$1::date',
  toTime: '$1::time',
  toTimestamp: '$1::timestamp',
  withZone: "($1 AT TIME ZONE 'UTC')",
  inUtc: "($1 AT TIME ZONE 'UTC')",
};

/** As an application writes it. The server uses an index only for the very expression that the index has. */
const USUAL: Style['templates'] = {
  ...TEMPLATES,
  lower: 'lower($1)',
  upper: 'upper($1)',
};

export type Naming = Pick<Style, 'name' | 'relation'>;

export function exactStyle(naming: Naming): Style {
  return { ...naming, templates: TEMPLATES, constant: printConstant, noLimit: 'ALL' };
}

export function usualStyle(naming: Naming): Style {
  return { ...exactStyle(naming), templates: USUAL };
}

function printConstant(type: ValueType, value: string | null): string {
  if (type === 'null' || type === 'other') return 'NULL';
  if (value === null) return `CAST(NULL AS ${TYPES[type]})`;
  if (type === 'boolean') return value === '1' ? 'TRUE' : 'FALSE';
  if (type === 'text') return quoteText(value);
  const isNumber = ['integer', 'real', 'numeric'].includes(type) && /^-?\d/.test(value);
  if (isNumber) return value.startsWith('-') ? `(${value})` : value;
  return `CAST(${quoteText(type === 'blob' ? `\\x${value}` : value)} AS ${TYPES[type]})`;
}
