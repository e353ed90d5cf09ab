import type { UserError } from '../../system/errors.js';
import { refusedRow } from '../common/errors.js';
import { keyNames, showName } from '../common/sql.js';
import type { Column } from '../common/types.js';
import { type Cell, TextBytes } from './rows.js';
import { decodeText } from './text.js';

/** For a value that the other dialect cannot hold. `cells` are one row, in the order of `columns`. */
export function unportableValue(
  table: string,
  columns: Column[],
  cells: Cell[],
  position: number,
  targetType: string,
): UserError {
  const reason = `column ${showName(columns[position]?.name ?? '')} holds ${showCell(cells[position] ?? null)}`;
  return refusedCells(table, columns, cells, `${reason}, which ${targetType} cannot hold`);
}

export function refusedCells(table: string, columns: Column[], cells: Cell[], reason: string): UserError {
  const names = columns.map(({ name }) => name);
  const key = keyNames({ columns });
  const shown = (key.length > 0 ? key : names.slice(0, 1)).map(
    (name) => `${name} = ${showCell(cells[names.indexOf(name)] ?? null)}`,
  );
  return refusedRow(table, `the row with ${shown.join(', ')}`, reason);
}

export function showCell(cell: Cell): string {
  if (typeof cell === 'string') return JSON.stringify(cell.length > 80 ? `${cell.slice(0, 80)}...` : cell);
  if (cell === null || typeof cell !== 'object') return Object.is(cell, -0) ? '-0' : String(cell ?? 'NULL');
  const bytes = cell instanceof TextBytes ? cell.bytes : cell;
  const text = cell instanceof TextBytes ? decodeText(bytes, 'UTF-8') : undefined;
  return text === undefined ? `x'${bytes.toString('hex', 0, 40)}${bytes.length > 40 ? '...' : ''}'` : showCell(text);
}
