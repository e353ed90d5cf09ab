import type { Conversion } from '../../common/types.js';
import { convertConstant } from '../../portable/expressions/constants.js';
import { refuse } from '../../portable/expressions/refusal.js';
import { constant, constantOf, type Expression, isNumber, isTime, operation } from '../../portable/expressions/tree.js';
import { countedTime, writtenTime } from './times.js';

// SQLite turns any value into the class that an operator needs. Only the conversions without surprises cross.

export function asCondition(value: Expression): Expression {
  if (value.type === 'null') return constant('boolean', null);
  if (value.type === 'boolean' && !value.traits?.isChanged) return value;
  return operation('<>', 'boolean', asNumber(value), constant('integer', 0));
}

export function asNumber(value: Expression): Expression {
  if (value.type === 'null') return constant('integer', null);
  if (isNumber(value)) return value;
  if (value.type === 'boolean' && !value.traits?.isChanged) {
    return value.kind === 'constant' ? constant('integer', value.value) : operation('toInteger', 'integer', value);
  }
  return numberIn(value) ?? countedTime(value) ?? refuse(`it takes ${describe(value)} for a number`);
}

export function asInteger(value: Expression): Expression {
  const number = asNumber(value);
  return number.type === 'integer' ? number : operation('toInteger', 'integer', number);
}

export function asReal(value: Expression): Expression {
  const number = asNumber(value);
  return number.type === 'real' && number.kind !== 'constant' ? number : operation('toReal', 'real', number);
}

export function asText(value: Expression): Expression {
  if (value.type === 'text') return value;
  if (value.type === 'null') return constant('text', null);
  if (value.traits?.isChanged || !['integer', 'boolean', 'uuid', 'json'].includes(value.type)) {
    return refuse(`it needs the spelling of ${describe(value)}`);
  }
  if (value.kind === 'constant') return constant('text', value.value);
  return operation('toText', 'text', value.type === 'boolean' ? asNumber(value) : value);
}

/** The number that a constant text spells. */
export function numberIn(value: Expression): Expression | undefined {
  const text = value.type === 'text' ? constantOf(value)?.trim() : undefined;
  return text !== undefined && /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? numberOf(text) : undefined;
}

export function numberOf(text: string): Expression {
  const [, sign, digits] = /^([-+]?)(\d+|0x[\da-f]+)$/i.exec(text) ?? [];
  const whole = digits && (/x/i.test(digits) ? BigInt.asIntN(64, BigInt(digits)) : BigInt(digits));
  const integer = typeof whole === 'bigint' ? whole * (sign === '-' ? -1n : 1n) : undefined;
  if (integer !== undefined && integer === BigInt.asIntN(64, integer)) return constant('integer', String(integer));
  return constant('real', Number(text));
}

/** The value in the type of another, if it is a constant or a time that a function has spelled out. */
export function fitTo(
  value: Expression,
  { type, traits }: Pick<Expression, 'type' | 'traits'>,
): Expression | undefined {
  if (value.type === type) return value;
  if (value.type === 'null') return constant(type, null);
  if (type === 'null' || type === 'other') return undefined;
  const conversion: Conversion = { type, unit: traits?.conversion?.unit };
  return convertConstant(value, conversion) ?? (isTime({ type }) ? writtenTime(value, type) : undefined);
}

/** Gives one type to the values among which an expression chooses. */
export function unify(values: Expression[]): Expression[] {
  const given = values.filter(({ type }) => type !== 'null');
  const model = given.find(({ kind, type }) => kind !== 'constant' && type !== 'text') ?? given[0];
  if (!model) return values;
  const isOtherNumber = (value: Expression): boolean =>
    isNumber(value) && !(model.type === 'boolean' && fitTo(value, model));
  if (given.some(isOtherNumber) && given.every((value) => isNumber(value) || value.type === 'boolean')) {
    const numbers = given.map(asNumber);
    // In SQLite each result stays an integer or a real, and so does a value of the type numeric.
    const type = numbers.every((one) => one.type === numbers[0]?.type) ? (numbers[0]?.type ?? 'integer') : 'numeric';
    return values.map((value) => ({ ...asNumber(value), type }));
  }
  const isMixed = given.some(({ type }) => type === 'text') && given.some(isNumber);
  return values.map(
    (value) =>
      (isMixed ? undefined : fitTo(value, model)) ??
      refuse(`it mixes ${describe(model)} with ${describe(given.find(({ type }) => type !== model.type) ?? value)}`),
  );
}

export function describe(value: Expression): string {
  if (value.kind === 'column') return `the ${value.type} column ${JSON.stringify(value.name)}`;
  return value.kind === 'constant' ? JSON.stringify(value.value?.slice(0, 40)) : `a value of the type ${value.type}`;
}
