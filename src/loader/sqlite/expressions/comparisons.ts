import { refuse } from '../../portable/expressions/refusal.js';
import type { Comparison, Expression } from '../../portable/expressions/tree.js';
import { constant, constantOf, isNumber, isSame, isTime, operation } from '../../portable/expressions/tree.js';
import { asNumber, asText, describe, fitTo, numberIn } from './coercions.js';
import { countedTime } from './times.js';

const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=', same: 'same' } as const;
/** As text, a timestamp sorts after its own date. */
const WITH_DATE: Partial<Record<Comparison, Comparison>> = { '<': '<', '<=': '<', '>': '>=', '>=': '>=' };

export function compare(operator: Comparison, left: Expression, right: Expression): Expression {
  if (left.type === 'null' || right.type === 'null') {
    const other = left.type === 'null' ? right : left;
    return operator === 'same' ? operation('isNull', 'boolean', other) : constant('boolean', null);
  }
  const isOrder = !['=', '<>', 'same'].includes(operator);
  const collation = collationOf(left, right);
  const isTurned = rank(left) > rank(right);
  const [one, other, asked] = isTurned ? [right, left, MIRRORED[operator]] : [left, right, operator];
  const isDate = one.type.startsWith('timestamp') && other.type === 'text' && fitsDateOnly(other);
  const used = isDate ? WITH_DATE[asked] : asked;
  const pair = align(one, other, isOrder);
  if (!used || !pair) return refuse(`it compares ${describe(left)} with ${describe(right)}`);
  const keys = pair.map((value) => collated(value, collation));
  return operation(used, 'boolean', ...(isOrder ? keys.map(byBytes) : keys));
}

export function isIn(value: Expression, items: Expression[]): Expression {
  // The items of a list have neither affinity nor collation.
  const tests = items.map((item) => compare('=', value, { ...item, traits: { isChanged: item.traits?.isChanged } }));
  const pairs = tests.map((test) => (test.kind === 'operation' ? test.operands : []));
  const subject = pairs[0]?.[0];
  if (!subject || !pairs.every(([left]) => left && isSame(left, subject))) {
    return tests.reduce((all, test) => operation('or', 'boolean', all, test));
  }
  return operation('in', 'boolean', subject, ...pairs.flatMap((pair) => pair.slice(1)));
}

export function equalityKey(value: Expression): Expression {
  return value.type === 'json' ? operation('toText', 'text', value) : collated(value, value.traits?.collation);
}

export function sortKey(value: Expression): Expression {
  if (!keepsOrder(value)) refuse(`it sorts by ${describe(value)}, whose order the copy changes`);
  return byBytes(equalityKey(value));
}

/** Gives both sides one type, as SQLite's affinities do. `other` is the one that adapts. */
function align(one: Expression, other: Expression, isOrder: boolean): Expression[] | undefined {
  if (isOrder && !(keepsOrder(one) && keepsOrder(other))) return undefined;
  const { affinity, isChanged } = one.traits ?? {};
  const isNumeric = affinity === 'numeric' || affinity === 'real';
  if (one.type === 'json' || other.type === 'json') return [asText(one), asText(other)];
  if (one.type === 'text') {
    if (affinity === 'text' && !other.traits?.affinity) return [one, asText(other)];
    // Such a column may have held the number, which is text by now.
    const mayBeNumber = numberIn(other) !== undefined && (isNumeric || isChanged);
    return other.type === 'text' && !mayBeNumber ? [one, other] : undefined;
  }
  if (isNumber(one)) {
    if (other.type !== 'text') return isNumber(other) || other.type === 'boolean' ? [one, asNumber(other)] : undefined;
    const number = isNumeric || isChanged ? (numberIn(other) ?? countedTime(other)) : undefined;
    return number && [one, number];
  }
  const isSpelled = other.type === 'text' && one.type === 'boolean' && !one.traits?.conversion;
  const isForeign = isSpelled || (one.type === 'blob' && other.type !== 'blob' && !isChanged);
  const fitted = isForeign ? undefined : fitTo(other, one);
  if (fitted) return [one, fitted];
  if (one.type === 'boolean' && isNumber(other)) return [asNumber(one), other];
  return one.type === 'uuid' && other.type === 'text' ? [asText(one), other] : undefined;
}

/** The lower one decides the type of a comparison. */
function rank({ kind, type, traits }: Expression): number {
  if (kind === 'constant') return 3;
  return type === 'text' && !traits?.affinity ? 2 : type === 'text' || type === 'timestamp' ? 1 : 0;
}

function keepsOrder(value: Expression): boolean {
  const { isChanged, affinity } = value.traits ?? {};
  if (value.type === 'jsonb') return false;
  return !isChanged || isTime(value) || value.type === 'boolean' || (isNumber(value) && affinity !== 'text');
}

function fitsDateOnly(value: Expression): boolean {
  const text = constantOf(value);
  return text === undefined ? fitTo(value, { type: 'date' }) !== undefined : /^\d{4}-\d\d-\d\d$/.test(text);
}

function collationOf(...sides: Expression[]): string | undefined {
  const explicit = sides.find(({ traits }) => traits?.isCollationExplicit);
  return (explicit ?? sides.find(({ traits }) => traits?.collation))?.traits?.collation;
}

function collated(value: Expression, collation = 'binary'): Expression {
  if (value.type !== 'text' || collation === 'binary') return value;
  if (collation === 'nocase' || collation === 'rtrim') {
    return operation(collation === 'nocase' ? 'caseless' : 'unpadded', 'text', value);
  }
  return refuse(`only the source's own program has the collation ${JSON.stringify(collation.toUpperCase())}`);
}

function byBytes(value: Expression): Expression {
  return value.type === 'text' ? operation('byBytes', 'text', value) : value;
}
