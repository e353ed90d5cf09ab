import type { PortableType } from '../../common/types.js';
import { convertConstant } from '../../portable/expressions/constants.js';
import { refuse } from '../../portable/expressions/refusal.js';
import { constant, type Expression, isNumber, operandsOf, operation } from '../../portable/expressions/tree.js';

/** A limit of length or digits would change values, and `real` has fewer digits than any column of the target. */
const TYPES: Record<string, PortableType> = {
  smallint: 'integer',
  integer: 'integer',
  bigint: 'integer',
  'double precision': 'real',
  numeric: 'numeric',
  text: 'text',
  'character varying': 'text',
  boolean: 'boolean',
  date: 'date',
  'time without time zone': 'time',
  'timestamp without time zone': 'timestamp',
  'timestamp with time zone': 'timestamptz',
  uuid: 'uuid',
};

/** Only for a constant is it known what a cast to any other type gives: the text that the server has printed. */
export function cast(value: Expression, name: string): Expression {
  const type = Object.hasOwn(TYPES, name) ? TYPES[name] : undefined;
  const refused = (): never => refuse(`the target cannot cast ${value.type} to ${name} in the same way`);
  if (value.type === 'null') return value;
  if (value.kind === 'constant' && value.type === 'text' && value.value !== null) {
    if (name === 'bytea') return constant('blob', value.value.slice(2));
    if (!type) return name.includes('(') ? refused() : constant('other', value.value);
    return convertConstant(value, { type, isBinary: true }) ?? refused();
  }
  if (type === value.type) return value;
  if (type === 'text' && (value.type === 'integer' || value.type === 'uuid' || value.traits?.collation === 'enum')) {
    return operation('toText', type, value);
  }
  if (type === 'integer' && value.type === 'boolean') return operation('toInteger', type, value);
  if (type === 'numeric' && value.type === 'integer') return { ...value, type };
  if (type === 'real' && isNumber(value)) {
    return value.kind === 'constant' ? { ...value, type } : operation('toReal', type, value);
  }
  return castTime(value, type) ?? refused();
}

/** Between a time with a zone and one without, the session's zone decides. For the current time that is taken to be UTC. */
export function castTime(value: Expression, type: PortableType | undefined): Expression | undefined {
  const [zoned] = operandsOf(value, 'withZone');
  const moment = zoned ?? (value.type === 'timestamp' ? value : undefined);
  if (value.type === 'date' && type === 'timestamp') return operation('toTimestamp', type, value);
  if (!moment) return undefined;
  if (type === 'timestamp') return moment;
  if (type === 'date' || type === 'time') return operation(type === 'date' ? 'toDate' : 'toTime', type, moment);
  const isNow = moment.kind === 'operation' && moment.operator === 'now';
  return type === 'timestamptz' && isNow ? operation('withZone', type, moment) : undefined;
}
