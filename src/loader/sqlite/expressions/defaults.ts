import type { Conversion, TimeUnit } from '../../common/types.js';
import { convertConstant } from '../../portable/expressions/constants.js';
import { parseExpression } from '../../portable/expressions/parse-expression.js';
import { refuse } from '../../portable/expressions/refusal.js';
import { newScope, type TypedColumn } from '../../portable/expressions/scope.js';
import type { Expression, ValueType } from '../../portable/expressions/tree.js';
import { constant, isNumber, isSame, isTime, operandsOf, operation, usesAny } from '../../portable/expressions/tree.js';
import { asInteger, asNumber, asText, describe, numberIn } from './coercions.js';
import { parse, sqliteMeaning } from './meaning.js';
import { countedTime, countOf, NOW, timeOfCount, writtenTime } from './times.js';

const JULIAN_NOW = countOf(NOW, 'julian', 'real');

/** The default in the column's type. `findUnit` tells what the column's numbers count, should they be times. */
export function readDefault(sql: string, column: TypedColumn, findUnit: () => TimeUnit | undefined): Expression {
  const syntax = parse(sql, parseExpression);
  const scope = newScope(sqliteMeaning, () => refuse('it reads a table'));
  // A default can name no column, so a name is a text however it is quoted.
  const given = syntax.kind === 'name' ? constant('text', syntax.parts.join('.')) : sqliteMeaning.value(syntax, scope);
  const fitted = given.kind === 'constant' ? fitConstant(given, column) : fitComputed(given, column, findUnit);
  return fitted ?? refuse(`a column of the type ${column.type} cannot take ${describe(given)}`);
}

function fitConstant(given: Expression, { type, traits }: TypedColumn): Expression | undefined {
  const isNumeric = traits?.affinity === 'numeric' || traits?.affinity === 'real';
  const stored = (isNumeric && numberIn(given)) || given;
  return convertConstant(stored, { ...traits?.conversion, type, notNull: undefined } as Conversion);
}

function fitComputed(
  given: Expression,
  column: TypedColumn,
  findUnit: () => TimeUnit | undefined,
): Expression | undefined {
  const { type, traits } = column;
  const unit = traits?.conversion?.unit;
  const count = isNumber(given) ? given : countedTime(given);
  const moment = writtenTime(given, 'timestamp');
  if (isTime(column)) {
    // Without a unit, a number that is computed from the current time can mean nothing else.
    const counted = count && (unit ? timeOfCount(count, unit) : isOfNow(count) ? NOW : undefined);
    const time = moment ?? counted;
    return writtenTime(given, type) ?? (time && asTime(time, type));
  }
  if (type === 'text') return asText(given);
  if (type === 'boolean') return given.type === type ? given : undefined;
  if (type !== 'integer' && type !== 'real' && type !== 'numeric') return undefined;
  if (!moment) return type === 'integer' ? asInteger(given) : asNumber(given);
  const counts = unit ?? findUnit() ?? refuse('the column holds numbers, and they do not show what they count');
  const exact = operandsOf(given, 'format')[0] ?? moment;
  return countOf(counts === 'seconds' ? moment : exact, counts, counts === 'julian' ? 'real' : 'integer');
}

/** Adding to it makes it another time, except where a Julian day is turned into seconds. */
function isOfNow(count: Expression): boolean {
  const isPlain = (value: Expression): boolean => {
    if (value.kind !== 'operation' || isSame(value, JULIAN_NOW)) return true;
    const isOffset = ['+', '-'].includes(value.operator) && !value.operands.some((one) => isSame(one, JULIAN_NOW));
    return !isOffset && value.operator !== 'shift' && value.operands.every(isPlain);
  };
  return usesAny(count, ['now']) && isPlain(count);
}

function asTime(moment: Expression, type: ValueType): Expression {
  if (type === 'timestamp') return moment;
  return operation(type === 'date' ? 'toDate' : type === 'time' ? 'toTime' : 'withZone', type, moment);
}
