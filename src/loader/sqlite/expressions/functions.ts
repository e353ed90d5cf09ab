import { refuse } from '../../portable/expressions/refusal.js';
import type { Expression, Operator, ValueType } from '../../portable/expressions/tree.js';
import { constant, constantOf, isTime, NULL, operation } from '../../portable/expressions/tree.js';
import { asCondition, asInteger, asNumber, asReal, asText, describe, unify } from './coercions.js';
import { compare, equalityKey, sortKey } from './comparisons.js';
import { TIME_FUNCTIONS } from './times.js';

type Translation = (args: Expression[]) => Expression;

const CLASSES: Partial<Record<ValueType, string>> = { boolean: 'integer', uuid: 'text', json: 'text' };

export const FUNCTIONS: Record<string, Translation> = {
  ...TIME_FUNCTIONS,
  coalesce: (args) => choice('coalesce', unify(args)),
  ifnull: (args) => choice('coalesce', unify(args)),
  iif: (args) => caseOf(args.length % 2 === 0 ? [...args, NULL] : args),
  nullif: ([value = NULL, other = NULL]) => caseOf([compare('=', plain(value), plain(other)), NULL, value]),
  abs: ([value = NULL]) => choice('abs', [asNumber(value)]),
  round: ([value = NULL, digits]) => operation('round', 'real', asNumber(value), digits ? decimals(digits) : ZERO),
  length: ([value = NULL]) => operation('length', 'integer', isBlob(value) ? value : asText(value)),
  lower: ofTexts('lower'),
  upper: ofTexts('upper'),
  trim: ofTexts('trim'),
  ltrim: ofTexts('ltrim'),
  rtrim: ofTexts('rtrim'),
  replace: ofTexts('replace'),
  instr: ofTexts('position', 'integer'),
  substr: substring,
  substring,
  typeof: ([value = NULL]) => caseOf([isNull(value), constant('text', 'null'), classOf(value)]),
  json_valid: ([value = NULL, flags]) =>
    value.type.startsWith('json') && !flags
      ? caseOf([isNull(value), NULL, constant('boolean', 1)])
      : refuse(`the target cannot ask whether ${describe(value)} is JSON`),
  json: jsonText,
  json_array: (args) => jsonText(args.length === 0 ? [constant('text', '[]')] : []),
  json_object: (args) => jsonText(args.length === 0 ? [constant('text', '{}')] : []),
  random: () => operation('random', 'integer'),
  count: (args) => operation('count', 'integer', ...args),
  sum: ([value = NULL]) => choice('sum', [asNumber(value)]),
  total: ([value = NULL]) => choice('coalesce', [choice('sum', [asReal(value)]), constant('real', 0)]),
  avg: ([value = NULL]) => choice('avg', [asReal(value)]),
  min: (args) => extreme('min', args),
  max: (args) => extreme('max', args),
  group_concat: joinTexts,
  string_agg: joinTexts,
};

const ZERO = constant('integer', 0);

export function caseOf(args: Expression[]): Expression {
  const isResult = (at: number): boolean => at % 2 === 1 || at === args.length - 1;
  const results = unify(args.filter((_, at) => isResult(at)));
  const operands = args.map((arg, at) => (isResult(at) ? (results[at >> 1] ?? NULL) : asCondition(arg)));
  return { ...choice('case', results), operands } as Expression;
}

/** The aggregate over each distinct value once. */
export function overDistinct(aggregate: Expression, [given = NULL]: Expression[]): Expression {
  const [value, ...rest] = aggregate.kind === 'operation' ? aggregate.operands : [];
  if (!value || aggregate.kind !== 'operation' || aggregate.operator === 'coalesce') return refuse('it has DISTINCT');
  if (aggregate.operator !== 'count' && equalityKey(given) !== given) refuse(`it merges values of ${describe(given)}`);
  return { ...aggregate, operands: [operation('distinct', value.type, equalityKey(value)), ...rest] };
}

/** An operation that gives one of its operands, or a value like them. */
function choice(operator: Operator, values: Expression[]): Expression {
  const isChanged = values.some(({ traits }) => traits?.isChanged);
  const conversion = values.find(({ traits }) => traits?.conversion)?.traits?.conversion;
  return { ...operation(operator, values[0]?.type ?? 'null', ...values), traits: { isChanged, conversion } };
}

function ofTexts(operator: Operator, type: ValueType = 'text'): Translation {
  return (args) => operation(operator, type, ...args.map(asText));
}

/** A negative start counts from the end, and a negative length takes what lies before the start. */
function substring([value = NULL, ...rest]: Expression[]): Expression {
  const text = asText(value);
  const [start = NULL, length] = rest.map(asInteger);
  const sum = (one: Expression, other: Expression): Expression => operation('+', 'integer', one, other);
  const bySign = (number: Expression, negative: Expression, otherwise: Expression): Expression => {
    if (number.kind === 'constant') return Number(number.value) < 0 ? negative : otherwise;
    return caseOf([operation('<', 'boolean', number, ZERO), negative, otherwise]);
  };
  const first = bySign(start, sum(operation('length', 'integer', text), sum(start, constant('integer', 1))), start);
  if (!length) return operation('substr', 'text', text, first);
  const count = bySign(length, operation('-', 'integer', ZERO, length), length);
  return operation('substr', 'text', text, bySign(length, sum(first, length), first), count);
}

function extreme(operator: 'min' | 'max', args: Expression[]): Expression {
  const [first = NULL, second, ...rest] = args;
  if (equalityKey(first) !== first) refuse(`it takes the ${operator} of ${describe(first)}`);
  if (!second) {
    if (first.type === 'blob' || first.type === 'uuid') refuse(`the target has no ${operator} of ${describe(first)}`);
    return choice(operator, [{ ...sortKey(first.type === 'boolean' ? asNumber(first) : first), traits: first.traits }]);
  }
  const isFirst = (test: '<=' | '>'): Expression => compare(test, plain(first), plain(second));
  const [low, high] = operator === 'min' ? [first, second] : [second, first];
  const better = caseOf([isFirst('<='), low, isFirst('>'), high, NULL]);
  return rest.length === 0 ? better : extreme(operator, [better, ...rest]);
}

function joinTexts([value = NULL, separator = constant('text', ',')]: Expression[]): Expression {
  return operation('joinTexts', 'text', asText(value), asText(separator));
}

function classOf(value: Expression): Expression {
  const { isChanged, affinity } = value.traits ?? {};
  if (isChanged || (value.type === 'numeric' && affinity !== 'numeric'))
    refuse(`the class of ${describe(value)} is not kept`);
  if (value.type !== 'numeric') {
    return constant('text', isTime(value) || value.type === 'jsonb' ? 'text' : (CLASSES[value.type] ?? value.type));
  }
  // Such a column holds every whole number that fits as an integer.
  const [real, isHuge] = [constant('text', 'real'), compare('>=', choice('abs', [value]), constant('real', 2 ** 63))];
  return caseOf([isHuge, real, compare('=', value, asInteger(value)), constant('text', 'integer'), real]);
}

function decimals(value: Expression): Expression {
  return /^\d{1,2}$/.test(constantOf(value) ?? '')
    ? asInteger(value)
    : refuse('its number of decimals is no small constant');
}

/** Only what is written as SQLite would write it again. */
function jsonText([value]: Expression[]): Expression {
  const isMinified = value && /^(\{\}|\[\]|null)$/.test(constantOf(value) ?? '');
  return isMinified ? value : refuse('the target writes JSON in another way');
}

/** A function's arguments have no affinity. */
function plain(value: Expression): Expression {
  return { ...value, traits: { ...value.traits, affinity: undefined } };
}

function isBlob({ type, traits }: Expression): boolean {
  return type === 'blob' && !traits?.isChanged;
}

function isNull(value: Expression): Expression {
  return operation('isNull', 'boolean', value);
}
