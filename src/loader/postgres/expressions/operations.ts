import { likeAsGlob } from '../../portable/expressions/patterns.js';
import { refuse } from '../../portable/expressions/refusal.js';
import type { Expression, Operator, ValueType } from '../../portable/expressions/tree.js';
import { constant, constantOf, isNumber, NULL, operandsOf, operation } from '../../portable/expressions/tree.js';

type Translation = (args: Expression[]) => Expression;

const NOW = operation('now', 'timestamp');
const ZONED_NOW = operation('withZone', 'timestamptz', NOW);

export const TRANSLATIONS = new Map<string, Translation>(
  Object.entries({
    NULL: () => NULL,
    TRUE: () => constant('boolean', 1),
    FALSE: () => constant('boolean', 0),
    AND: (args) => operation('and', 'boolean', ...args),
    OR: (args) => operation('or', 'boolean', ...args),
    NOT: ([value = NULL]) => not(value),
    IS: ([left = NULL, right = NULL]) =>
      right.type === 'null'
        ? operation('isNull', 'boolean', left)
        : operation('same', 'boolean', ...compared([left, right])),
    IN: (args) => operation('in', 'boolean', ...compared(args)),
    '=': (args) => operation('=', 'boolean', ...compared(args)),
    '<>': (args) => operation('<>', 'boolean', ...compared(args)),
    '<': (args) => ordered('<', args),
    '<=': (args) => ordered('<=', args),
    '>': (args) => ordered('>', args),
    '>=': (args) => ordered('>=', args),
    '~~': like,
    '!~~': (args) => not(like(args)),
    CASE: (args) => choice('case', args, (at) => at % 2 === 1 || at === args.length - 1),
    coalesce: (args) => choice('coalesce', args),
    nullif: (args) => choice('nullif', compared(args)),
    '+': (args) => arithmetic('+', args),
    '-': (args) => arithmetic('-', args),
    '*': (args) => arithmetic('*', args),
    '/': (args) => arithmetic('/', args),
    '%': (args) => arithmetic('%', args),
    abs: (args) => choice('abs', need(args, isNumber)),
    '||': (args) => operation('concat', 'text', ...need(args, (arg) => isText(arg) || arg.type === 'integer')),
    length: (args) => operation('length', 'integer', ...need(args, (arg) => isText(arg) || arg.type === 'blob')),
    char_length: ofTexts('length', 'integer'),
    btrim: ofTexts('trim'),
    ltrim: ofTexts('ltrim'),
    rtrim: ofTexts('rtrim'),
    replace: ofTexts('replace'),
    strpos: ofTexts('position', 'integer'),
    substr: (args) =>
      operation('substr', 'text', ...need(args, (arg, at) => (at === 0 ? isText(arg) : isPositive(arg)))),
    now: () => ZONED_NOW,
    transaction_timestamp: () => ZONED_NOW,
    statement_timestamp: () => ZONED_NOW,
    clock_timestamp: () => ZONED_NOW,
    CURRENT_TIMESTAMP: () => ZONED_NOW,
    current_timestamp: () => ZONED_NOW,
    LOCALTIMESTAMP: () => NOW,
    CURRENT_DATE: () => operation('toDate', 'date', NOW),
    CURRENT_TIME: () => operation('toTime', 'time', NOW),
    timezone: inUtc,
    count: (args) => operation('count', 'integer', ...args),
    sum: (args) => choice('sum', need(args, isBinary)),
    avg: (args) => operation('avg', 'real', ...need(args, isBinary)),
    min: (args) => choice('min', args.map(sortKey)),
    max: (args) => choice('max', args.map(sortKey)),
    string_agg: ofTexts('joinTexts'),
  } satisfies Record<string, Translation>),
);

/** A label of an enum is the only constant of a user's type that is known to equal nothing but its own text. */
export function compared(values: Expression[]): Expression[] {
  const isEnum = values.some(({ traits }) => traits?.collation === 'enum');
  return unify(values.map((value) => (isEnum && value.kind === 'constant' ? value : equalityKey(value))));
}

export function unify(values: Expression[]): Expression[] {
  const families = new Set(values.map((value) => (isNumber(value) ? 'number' : value.type)));
  families.delete('null');
  return families.size <= 1 ? values : refuse(`it mixes ${[...families].join(' with ')}`);
}

export function equalityKey(value: Expression): Expression {
  const collation = value.traits?.collation;
  const isComparable = value.type === 'other' ? collation === 'enum' : collation !== 'inexact';
  return isComparable ? value : refuse('it compares values that the target holds only as text');
}

export function sortKey(value: Expression): Expression {
  const isOrdered = value.type === 'text' ? value.traits?.collation === 'binary' : value.type !== 'other';
  return isOrdered ? value : refuse('it needs the order of values that the target sorts otherwise');
}

function ordered(operator: Operator, args: Expression[]): Expression {
  for (const arg of args) if (arg.kind !== 'constant') sortKey(arg);
  return operation(operator, 'boolean', ...compared(args));
}

function not(value: Expression): Expression {
  const [tested] = operandsOf(value, 'isNull');
  return tested ? operation('isNotNull', 'boolean', tested) : operation('not', 'boolean', value);
}

function like(args: Expression[]): Expression {
  const [value = NULL, pattern] = need(args, isText);
  const glob = likeAsGlob(constantOf(pattern) ?? refuse('its pattern is no constant'));
  return operation('glob', 'boolean', value, constant('text', glob));
}

function choice(operator: Operator, args: Expression[], isResult = (_: number): boolean => true): Expression {
  const results = unify(args.filter((_, at) => isResult(at))).filter(({ type }) => type !== 'null');
  const model = results.find(({ type }) => type === 'numeric') ?? results.find(({ kind }) => kind !== 'constant');
  const { type, traits } = model ?? results[0] ?? NULL;
  return { ...operation(operator, type, ...args), traits };
}

/** The target would compute a numeric with doubles, and give NULL where the source fails. */
function arithmetic(operator: Operator, args: Expression[]): Expression {
  const type = need(args, isBinary).every((arg) => arg.type === 'integer') ? 'integer' : 'real';
  if ('/%'.includes(operator) && !Number(constantOf(args[1]))) refuse('it may divide by zero, which the target allows');
  return operation(operator, type, ...args);
}

function inUtc([zone, value = NULL]: Expression[]): Expression {
  if (constantOf(zone)?.toLowerCase() !== 'utc') refuse('the target knows no time zone but UTC');
  if (value.type === 'timestamp') return operation('withZone', 'timestamptz', value);
  need([value], ({ type }) => type === 'timestamptz');
  return operandsOf(value, 'withZone')[0] ?? operation('inUtc', 'timestamp', value);
}

function ofTexts(operator: Operator, type: ValueType = 'text'): Translation {
  return (args) => operation(operator, type, ...need(args, isText));
}

function need(args: Expression[], fits: (arg: Expression, at: number) => boolean): Expression[] {
  const unfit = args.find((arg, at) => !fits(arg, at));
  return unfit ? refuse(`the target computes otherwise with a value of the type ${unfit.type}`) : args;
}

const isText = ({ type }: Expression): boolean => type === 'text';
const isBinary = ({ type }: Expression): boolean => type === 'integer' || type === 'real';
const isPositive = (value: Expression): boolean => Number(constantOf(value)) > 0;
