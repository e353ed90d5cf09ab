import type { RowBatch } from '../database/types.js';
import { INTEGER_TYPES, TEXT_TYPES } from './conditions.js';
import type { RelationColumn } from './relations.js';
import { BinaryRows, type RowLayout } from './row-format.js';

const SHOWN_BYTES = 80;
const DAY_MS = 86_400_000;
const EPOCH_MS = Date.UTC(2000, 0, 1);

/** The server names a refused row only by its number, from 1, so the dump is read again up to that row. */
export async function describeRow(
  layout: RowLayout,
  batches: AsyncIterable<RowBatch>,
  number: number,
): Promise<string> {
  const { columns, format } = layout;
  const key = columns.filter(({ keyPosition }) => keyPosition > 0).sort((a, b) => a.keyPosition - b.keyPosition);
  const binary = new BinaryRows();
  let remaining = number;
  for await (const { bytes, rows } of batches) {
    binary.open(bytes);
    if (remaining > rows) {
      remaining -= rows;
      continue;
    }
    const texts = format === 'text' ? textFields(bytes, remaining) : [];
    for (; format === 'binary' && remaining > 0; remaining--) binary.next();
    const shown = (key.length > 0 ? key : columns.slice(0, 3)).map((column) => {
      const index = columns.indexOf(column);
      return `${column.name} = ${texts[index] ?? showBinary(binary.field(index), column)}`;
    });
    return `the row with ${shown.join(', ')}`;
  }
  return `row ${number}`;
}

function textFields(bytes: Buffer, number: number): string[] {
  let start = 0;
  for (let row = 1; row < number; row++) start = bytes.indexOf('\n', start) + 1;
  const fields = bytes.toString('utf8', start, bytes.indexOf('\n', start)).split('\t');
  return fields.map((field) => (field === '\\N' ? 'NULL' : field.slice(0, SHOWN_BYTES)));
}

function showBinary(field: Buffer | null, { baseType }: RelationColumn): string {
  if (field === null) return 'NULL';
  const integer = (): bigint => BigInt.asIntN(8 * field.length, BigInt(`0x${field.toString('hex')}`));
  if (INTEGER_TYPES.includes(baseType)) return String(integer());
  if ([...TEXT_TYPES, 'enum'].includes(baseType)) return JSON.stringify(field.toString('utf8', 0, SHOWN_BYTES));
  if (baseType === 'uuid') return field.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  if (baseType === 'date' || baseType.startsWith('timestamp')) {
    const time = new Date(EPOCH_MS + Number(integer()) * (baseType === 'date' ? DAY_MS : 0.001));
    if (!Number.isNaN(time.getTime())) return time.toISOString();
  }
  return `x'${field.toString('hex', 0, SHOWN_BYTES / 2)}'`;
}
