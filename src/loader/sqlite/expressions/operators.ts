import { globAsRegex } from '../../portable/expressions/patterns.js';
import { refuse } from '../../portable/expressions/refusal.js';
import type { Expression } from '../../portable/expressions/tree.js';
import { constant, constantOf, NULL, operandsOf, operation } from '../../portable/expressions/tree.js';
import { asCondition, asInteger, asNumber, asReal, asText } from './coercions.js';
import { compare, isIn } from './comparisons.js';
import { caseOf } from './functions.js';
import { TIME_FUNCTIONS } from './times.js';

type Translation = (args: Expression[]) => Expression;

const binary =
  (translate: (left: Expression, right: Expression) => Expression): Translation =>
  ([left = NULL, right = NULL]) =>
    translate(left, right);

/** These make use of a COLLATE in their operands, or are not touched by it. */
export const COMPARING: Record<string, Translation> = {
  ...Object.fromEntries(
    (['=', '<>', '<', '<=', '>', '>='] as const).map((sign) => [
      sign,
      binary((one, other) => compare(sign, one, other)),
    ]),
  ),
  IS: binary(is),
  IN: ([value = NULL, ...items]) => isIn(value, items),
  LIKE: like,
  GLOB: binary(glob),
};

export const OPERATORS: Record<string, Translation> = {
  NULL: () => NULL,
  TRUE: () => constant('boolean', 1),
  FALSE: () => constant('boolean', 0),
  CURRENT_TIMESTAMP: (args) => TIME_FUNCTIONS.datetime?.(args) ?? NULL,
  CURRENT_DATE: (args) => TIME_FUNCTIONS.date?.(args) ?? NULL,
  CURRENT_TIME: (args) => TIME_FUNCTIONS.time?.(args) ?? NULL,
  AND: (args) => operation('and', 'boolean', ...args.map(asCondition)),
  OR: (args) => operation('or', 'boolean', ...args.map(asCondition)),
  NOT: ([value = NULL]) => not(value),
  CASE: caseOf,
  EXISTS: (args) => operation('exists', 'boolean', ...args),
  PLUS: ([value = NULL]) => ({ ...value, traits: { ...value.traits, affinity: undefined } }),
  '||': (args) => operation('concat', 'text', ...args.map(asText)),
  '+': (args) => arithmetic('+', args),
  '-': (args) => arithmetic('-', args),
  '*': (args) => arithmetic('*', args),
  '/': (args) => arithmetic('/', args),
  '%': remainder,
  '&': (args) => operation('&', 'integer', ...args.map(asInteger)),
  '|': (args) => operation('|', 'integer', ...args.map(asInteger)),
};

function not(value: Expression): Expression {
  const [tested] = operandsOf(value, 'isNull');
  return tested ? operation('isNotNull', 'boolean', tested) : operation('not', 'boolean', asCondition(value));
}

/** IS TRUE holds for every number but 0. */
function is(left: Expression, right: Expression): Expression {
  const isTruth = right.kind === 'constant' && right.type === 'boolean' && left.type !== 'boolean';
  return compare('same', isTruth ? asCondition(left) : left, right);
}

/** SQLite computes with doubles where a value is no integer, also in a column that has become numeric. */
function arithmetic(operator: '+' | '-' | '*' | '/', args: Expression[]): Expression {
  const numbers = args.map(asNumber);
  if (numbers.every(({ type }) => type === 'integer')) return operation(operator, 'integer', ...numbers);
  const isReal = numbers.some(({ type }) => type === 'real');
  if (operator === '/' && !isReal) refuse('SQLite divides its numbers as integers wherever they happen to be whole');
  return operation(operator, isReal ? 'real' : 'numeric', ...numbers.map(asReal));
}

function remainder(args: Expression[]): Expression {
  const numbers = args.map(asNumber);
  if (numbers.some(({ type }) => type !== 'integer')) refuse('it takes the remainder of what may be no integer');
  return operation('%', 'integer', ...numbers);
}

function like([value = NULL, pattern = NULL, given]: Expression[]): Expression {
  const mark = given ? constantOf(given) : '';
  const text = constantOf(pattern);
  const isSafe = mark === '' || (mark !== undefined && /^[^\w%]$/.test(mark) && text?.endsWith(mark) === false);
  if (!isSafe) refuse('the two databases may read its ESCAPE otherwise');
  return operation('like', 'boolean', asText(value), asText(pattern), constant('text', mark ?? ''));
}

function glob(value: Expression, pattern: Expression): Expression {
  globAsRegex(constantOf(pattern) ?? refuse('its pattern is no constant'));
  return operation('glob', 'boolean', asText(value), asText(pattern));
}
