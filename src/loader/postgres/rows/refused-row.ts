import { keyNames, showName } from '../../common/sql.js';
import type { RowBatch } from '../../common/types.js';
import type { SqlError } from '../connection/errors.js';
import type { RelationColumn } from '../schema/relations.js';
import { BinaryRows } from './binary-reader.js';
import { INTEGER_TYPES, TEXT_TYPES } from './conditions.js';
import type { RowLayout } from './row-format.js';

const SHOWN_BYTES = 80;
const DAY_MS = 86_400_000;
const EPOCH_MS = Date.UTC(2000, 0, 1);

/** The server names a refused row only by its number, so the dump is read again up to that row. */
export async function describeRefused(
  error: SqlError,
  layout: RowLayout,
  batches: AsyncIterable<RowBatch>,
): Promise<string> {
  const [, line, named] = /^COPY .*?, line (\d+)(?:, column (.*?))?(?::|$)/m.exec(error.context) ?? [];
  const fields = line === undefined ? undefined : await findRow(layout, batches, Number(line));
  if (!fields) return 'a row';
  const names = layout.columns.map(({ name }) => name);
  const key = keyNames(layout);
  const shown = (key.length > 0 ? key : names.slice(0, 3)).map(
    (name) => `${name} = ${fields[names.indexOf(name)]?.slice(0, SHOWN_BYTES)}`,
  );
  // A line of text is converted to the server's encoding before it is cut into columns.
  const [, bytes] = /byte sequence ((?:0x\w\w )+)/.exec(error.reason) ?? [];
  const character = bytes && Buffer.from(bytes.replace(/0x| /g, ''), 'hex').toString();
  const column = named ?? (character && names[fields.findIndex((field) => field.includes(character))]);
  return `the row with ${shown.join(', ')}${column ? `: column ${showName(column)}` : ''}`;
}

async function findRow(
  { columns, format }: RowLayout,
  batches: AsyncIterable<RowBatch>,
  number: number,
): Promise<string[] | undefined> {
  const binary = new BinaryRows();
  let remaining = number;
  for await (const { bytes, rows } of batches) {
    binary.open(bytes);
    if (remaining <= rows) {
      if (format === 'text') return textFields(bytes, remaining);
      for (; remaining > 0; remaining--) binary.next();
      return columns.map((column, index) => showBinary(binary.field(index), column));
    }
    remaining -= rows;
  }
  return undefined;
}

function textFields(bytes: Buffer, number: number): string[] {
  let start = 0;
  for (let row = 1; row < number; row++) start = bytes.indexOf('\n', start) + 1;
  const fields = bytes.toString('utf8', start, bytes.indexOf('\n', start)).split('\t');
  return fields.map((field) => (field === '\\N' ? 'NULL' : field));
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
