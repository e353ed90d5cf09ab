import type { Expression, Operator, Query, Select, ValueType } from './tree.js';

/** In a text, `$1` stands for the first operand and `$*` for all. The result must need no parentheses around it. */
export type Template = string | ((operands: string[], operation: Expression & { kind: 'operation' }) => string);

/** How a database writes expressions. Its functions for names take the source's, and give the target's in quotes. */
export interface Style {
  templates: Record<Operator, Template>;
  constant(type: ValueType, value: string | null): string;
  name(name: string): string;
  relation(name: string): string;
  /** What follows LIMIT where there is none. */
  noLimit: string;
}

/** What all databases write alike. */
export const STANDARD = {
  and: '($1 AND $2)',
  or: '($1 OR $2)',
  not: '(NOT $1)',
  isNull: '($1 IS NULL)',
  isNotNull: '($1 IS NOT NULL)',
  '=': '($1 = $2)',
  '<>': '($1 <> $2)',
  '<': '($1 < $2)',
  '<=': '($1 <= $2)',
  '>': '($1 > $2)',
  '>=': '($1 >= $2)',
  in: ([value, ...items]) => `(${value} IN (${items.join(', ')}))`,
  inQuery: '($1 IN $2)',
  exists: '(EXISTS $1)',
  distinct: 'DISTINCT $1',
  case: (operands) => {
    const keywordAt = (at: number): string => (at === operands.length - 1 ? 'ELSE' : at % 2 === 0 ? 'WHEN' : 'THEN');
    return `(CASE ${operands.map((operand, at) => `${keywordAt(at)} ${operand}`).join(' ')} END)`;
  },
  coalesce: 'coalesce($*)',
  nullif: 'nullif($*)',
  '+': '($1 + $2)',
  '-': '($1 - $2)',
  '*': '($1 * $2)',
  '/': '($1 / $2)',
  '%': '($1 % $2)',
  '&': '($1 & $2)',
  '|': '($1 | $2)',
  abs: 'abs($1)',
  concat: '($1 || $2)',
  length: 'length($1)',
  ltrim: 'ltrim($*)',
  rtrim: 'rtrim($*)',
  replace: 'replace($*)',
  substr: 'substr($*)',
  count: ([value = '*']) => `count(${value})`,
  sum: 'sum($1)',
  avg: 'avg($1)',
  min: 'min($1)',
  max: 'max($1)',
} satisfies Partial<Style['templates']>;

export function printExpression(expression: Expression, style: Style): string {
  if (expression.kind === 'constant') return style.constant(expression.type, expression.value);
  if (expression.kind === 'query') return `(${printQuery(expression.query, style)})`;
  if (expression.kind === 'column') {
    return (expression.table === undefined ? '' : `${style.name(expression.table)}.`) + style.name(expression.name);
  }
  const template = style.templates[expression.operator];
  const operands = expression.operands.map((operand) => printExpression(operand, style));
  if (typeof template !== 'string') return template(operands, expression);
  return template.replace(/\$([\d*])/g, (_, at) => (at === '*' ? operands.join(', ') : (operands[at - 1] ?? '')));
}

export function printQuery({ selects, order, limit, offset }: Query, style: Style): string {
  const terms = order.map(
    ({ value, descending, nullsFirst }) =>
      `${printExpression(value, style)}${descending ? ' DESC' : ''} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`,
  );
  return (
    selects.map((select) => printSelect(select, style)).join(' ') +
    clause('ORDER BY', terms) +
    clause('LIMIT', [limit ?? (offset && style.noLimit)]) +
    clause('OFFSET', [offset])
  );
}

function printSelect({ operator, isDistinct, outputs, sources, where, groups, having }: Select, style: Style): string {
  const print = (expression: Expression | undefined): string | undefined =>
    expression && printExpression(expression, style);
  const joined = sources.map(({ from, alias, join, on }, at) => {
    const relation = typeof from === 'string' ? style.relation(from) : `(${printQuery(from, style)})`;
    const source = `${relation} AS ${style.name(alias)}`;
    return at === 0 ? ` FROM ${source}` : ` ${join} JOIN ${source} ON ${print(on) ?? style.constant('boolean', '1')}`;
  });
  return (
    `${operator ? `${operator} ` : ''}SELECT ${isDistinct ? 'DISTINCT ' : ''}` +
    outputs.map(({ name, value }) => `${print(value)} AS ${style.name(name)}`).join(', ') +
    joined.join('') +
    clause('WHERE', [print(where)]) +
    clause('GROUP BY', groups.map(print)) +
    clause('HAVING', [print(having)])
  );
}

function clause(keyword: string, items: (string | undefined)[]): string {
  return items[0] === undefined ? '' : ` ${keyword} ${items.join(', ')}`;
}
