import { otherFormat } from '../database/sql.js';
import type { PortableType, RowBatch, RowStream } from '../database/types.js';
import { TIME_FORMS } from '../portable/values.js';
import { rejectRow } from '../sqlite/rejection.js';
import { type Cell, decodeCells, rowFormatName, TextBytes } from '../sqlite/row-format.js';
import { decodeText, ENCODINGS, type Encoding } from '../sqlite/sql.js';
import { portableTypeOf } from './cells.js';
import type { Relation } from './relations.js';
import { copyTarget, type RowLayout } from './row-format.js';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const SPECIAL = /[\\\t\n\r\0]/;

/** Turns a dump of SQLite's rows into COPY's text format. It fails at the first value that PostgreSQL would change. */
export function fromCells(relation: Relation, stream: RowStream): { layout: RowLayout; stream: RowStream } {
  const { columns } = relation;
  const encoding = ENCODINGS.find((candidate) => rowFormatName(candidate, columns.length) === stream.format);
  if (!encoding) throw otherFormat(stream.format, rowFormatName('UTF-8', columns.length));
  return {
    layout: { columns, format: 'text', target: copyTarget(relation, columns), name: stream.format },
    stream: { ...stream, batches: { [Symbol.asyncIterator]: () => convert(relation, stream.batches, encoding) } },
  };
}

async function* convert(
  { name, columns }: Relation,
  batches: AsyncIterable<RowBatch>,
  encoding: Encoding,
): AsyncGenerator<RowBatch> {
  const types = columns.map(portableTypeOf);
  for await (const { bytes, rows } of batches) {
    const cells = decodeCells(bytes, encoding);
    let text = '';
    for (let at = 0; at < cells.length; at++) {
      const position = at % types.length;
      const field = printField(cells[at] ?? null, types[position] ?? 'text', encoding);
      if (field === undefined) {
        const row = cells.slice(at - position, at - position + types.length);
        throw rejectRow(name, columns, row, position, `PostgreSQL's ${columns[position]?.type}`);
      }
      text += field + (position === types.length - 1 ? '\n' : '\t');
    }
    yield { bytes: Buffer.from(text), rows };
  }
}

function printField(cell: Cell, type: PortableType, encoding: Encoding): string | undefined {
  if (cell === null) return '\\N';
  if (typeof cell === 'bigint') {
    const fits = type === 'integer' || type === 'numeric' || (type === 'boolean' && (cell === 0n || cell === 1n));
    return fits ? String(cell) : undefined;
  }
  if (typeof cell === 'number') {
    if (type === 'real') return Object.is(cell, -0) ? '-0' : String(cell);
    // A numeric would not tell 1.0 from the integer 1.
    return type === 'numeric' && !(Number.isInteger(cell) && Math.abs(cell) < 2 ** 63) ? String(cell) : undefined;
  }
  if (Buffer.isBuffer(cell)) return type === 'blob' ? `\\\\x${cell.toString('hex')}` : undefined;
  const text = cell instanceof TextBytes ? decodeText(cell.bytes, encoding) : cell;
  if (text === undefined) return undefined;
  if (type === 'date' || type === 'timestamp') return TIME_FORMS[type].test(text) ? text : undefined;
  if (type !== 'text') return undefined;
  if (!SPECIAL.test(text)) return text;
  return text.includes('\0') ? undefined : text.replace(/[\\\t\n\r]/g, (sign) => ESCAPES[sign] ?? sign);
}
