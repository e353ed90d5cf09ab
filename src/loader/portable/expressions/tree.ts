import type { Conversion, PortableType } from '../../common/types.js';

/** A value of the type `other` can only be passed on and tested for NULL. */
export type ValueType = PortableType | 'null' | 'other';

/** An expression whose meaning is the same in every database. Its names are the source's. */
export type Expression = { type: ValueType; traits?: Traits | undefined } & (
  | { kind: 'column'; name: string; table?: string | undefined }
  /** A boolean is 0 or 1, a blob has hexadecimal digits, and all else its canonical text. */
  | { kind: 'constant'; value: string | null }
  | { kind: 'operation'; operator: Operator; operands: Expression[] }
  | { kind: 'query'; query: Query }
);

/** What the source must know of a value beside its type, in order to tell what an operator does with it. */
export interface Traits {
  /** Absent for text that is compared by its bytes. */
  collation?: string | undefined;
  isCollationExplicit?: boolean | undefined;
  affinity?: Conversion['affinity'];
  /** What the copy does to the values of a column. */
  conversion?: Conversion | undefined;
  isChanged?: boolean | undefined;
}

export const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max', 'joinTexts'] as const;

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=' | 'same';

export type Operator =
  | (typeof AGGREGATES)[number]
  | Comparison
  | ('and' | 'or' | 'not' | 'isNull' | 'isNotNull' | 'in' | 'inQuery' | 'exists' | 'distinct')
  /** `case` has pairs of a condition and a result, and then the result for all else. */
  | ('case' | 'coalesce' | 'nullif')
  /** The operands have the result's type. Integers divide toward zero, and a division by zero gives NULL. */
  | ('+' | '-' | '*' | '/' | '%' | '&' | '|' | 'abs' | 'round')
  | ('concat' | 'length' | 'trim' | 'ltrim' | 'rtrim' | 'replace' | 'substr' | 'right' | 'position' | 'randomHex')
  /** These know the case of ASCII letters only. `caseless` and `unpadded` stand for a collation. */
  | ('lower' | 'upper' | 'like' | 'glob' | 'caseless' | 'unpadded' | 'byBytes')
  /** `toInteger` cuts decimals off. `requireJson` is true or fails. */
  | ('toInteger' | 'toReal' | 'toText' | 'requireJson')
  /** A timestamp is in UTC. `shift` adds seconds, `epoch` gives them, and `format` takes a pattern of strftime. */
  | ('now' | 'localNow' | 'shift' | 'wholeSeconds' | 'wholeMilliseconds' | 'format' | 'epoch' | 'fromEpoch')
  | ('toDate' | 'toTime' | 'toTimestamp' | 'withZone' | 'inUtc');

export interface Query {
  /** Each but the first has an `operator`. They are combined from left to right. */
  selects: Select[];
  order: { value: Expression; descending: boolean; nullsFirst: boolean }[];
  limit?: string | undefined;
  offset?: string | undefined;
}

export interface Select {
  operator?: string | undefined;
  isDistinct: boolean;
  outputs: Output[];
  sources: { from: string | Query; alias: string; join: string; on?: Expression | undefined }[];
  where?: Expression | undefined;
  groups: Expression[];
  having?: Expression | undefined;
}

export interface Output {
  name: string;
  value: Expression;
}

export const NULL: Expression = { kind: 'constant', type: 'null', value: null };

export function constant(type: ValueType, value: string | number | null): Expression {
  return { kind: 'constant', type, value: value === null ? null : String(value) };
}

export function operation(operator: Operator, type: ValueType, ...operands: Expression[]): Expression {
  return { kind: 'operation', operator, type, operands };
}

export function constantOf(expression: Expression | undefined): string | undefined {
  return expression?.kind === 'constant' ? (expression.value ?? undefined) : undefined;
}

/** The operands, if the expression is this operation. */
export function operandsOf(expression: Expression, operator: Operator): Expression[] {
  return expression.kind === 'operation' && expression.operator === operator ? expression.operands : [];
}

/** Does not look into subqueries. */
export function usesAny(expression: Expression, operators: readonly Operator[]): boolean {
  if (expression.kind !== 'operation') return false;
  return operators.includes(expression.operator) || expression.operands.some((one) => usesAny(one, operators));
}

export function isSame(one: Expression, other: Expression): boolean {
  const withoutTraits = (key: string, value: unknown): unknown => (key === 'traits' ? undefined : value);
  return JSON.stringify(one, withoutTraits) === JSON.stringify(other, withoutTraits);
}

export function isNumber({ type }: Expression): boolean {
  return type === 'integer' || type === 'real' || type === 'numeric';
}

export function isTime({ type }: Pick<Expression, 'type'>): boolean {
  return type === 'date' || type === 'time' || type === 'timestamp' || type === 'timestamptz';
}
