import { type KeyValue, MAX_KEY_LENGTH } from '../common/keys.js';
import { type Cell, decodeCells, TextBytes } from './rows.js';
import type { Encoding } from './text.js';

/** The values at these positions of one portable row. */
export function keyOfRow(row: Buffer, positions: number[], encoding: Encoding): KeyValue[] {
  const cells = decodeCells(row, encoding);
  return positions.map((position) => keyValueOf(cells[position] ?? null, encoding));
}

function keyValueOf(cell: Cell, encoding: Encoding): KeyValue {
  if (typeof cell === 'bigint' || typeof cell === 'number') return { digits: String(cell) };
  return cell instanceof TextBytes ? new TextDecoder(encoding).decode(cell.bytes.subarray(0, MAX_KEY_LENGTH)) : cell;
}
