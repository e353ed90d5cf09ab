import type { Conversion } from '../../common/types.js';
import type { Cell } from '../rows.js';
import { convertCell } from '../values/convert.js';
import { constant, type Expression } from './tree.js';

/** What the copy would make of the constant if it were a value of such a column. Undefined if it would refuse it. */
export function convertConstant(given: Expression, conversion: Conversion): Expression | undefined {
  const { type } = conversion;
  if (given.kind !== 'constant' || type === 'any' || type === 'other') return undefined;
  if (given.value === null) return constant(type, null);
  const cell = convertCell(cellOf(given.type, given.value), conversion);
  if (cell === undefined || cell === null) return undefined;
  return constant(type, Buffer.isBuffer(cell) ? cell.toString('hex') : String(cell));
}

function cellOf(type: Expression['type'], value: string): Cell {
  if (type === 'integer' || type === 'boolean') return BigInt(value);
  if (type === 'real') return Number(value);
  return type === 'blob' ? Buffer.from(value, 'hex') : value;
}
