import { refuse } from '../../portable/expressions/refusal.js';
import type { Expression, Operator, ValueType } from '../../portable/expressions/tree.js';
import { constant, constantOf, isTime, NULL, operation } from '../../portable/expressions/tree.js';
import { asCondition, asNumber, asReal, asText, describe, unify } from './coercions.js';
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
  round: ([value = NULL, digits]) => operation('round', 'real', asNumber(value), digits ? count(digits, 0) : ZERO),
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
  typeof: ([value = NULL]) => caseOf([isNull(value), constant('text', 'null'), constant('text', classOf(value))]),
  json_valid: ([value = NULL, flags]) =>
    value.type.startsWith('json') && !flags
      ? caseOf([isNull(value), NULL, constant('boolean', 1)])
      : refuse(`the target cannot ask whether ${describe(value)} is JSON`),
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

/** The two databases count otherwise from a start before the first character. */
function substring([value = NULL, start = NULL, length]: Expression[]): Expression {
  const fromEnd = /^-(\d{1,9})$/.exec(constantOf(start) ?? '')?.[1];
  if (fromEnd && !length) return operation('right', 'text', asText(value), constant('integer', fromEnd));
  return operation('substr', 'text', asText(value), count(start, 1), ...(length ? [count(length, 0)] : []));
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

function classOf(value: Expression): string {
  if (value.traits?.isChanged || value.type === 'numeric') refuse(`the class of ${describe(value)} is not kept`);
  return isTime(value) || value.type === 'jsonb' ? 'text' : (CLASSES[value.type] ?? value.type);
}

function count(value: Expression, least: number): Expression {
  const digits = value.type === 'integer' ? constantOf(value) : undefined;
  const isUsual = digits !== undefined && Number(digits) >= least && Number(digits) < 2 ** 31;
  return isUsual ? value : refuse(`it has a position or length that is no constant of ${least} or more`);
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
