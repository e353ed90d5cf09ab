import type { RowBatch } from '../../common/types.js';
import { type Cell, TextBytes } from '../../portable/rows.js';
import { ValueReader } from '../../portable/values/value-reader.js';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Turns portable rows in UTF-8 into COPY's text format, which the server reads into any type. */
export async function* asCopyText(batches: AsyncIterable<RowBatch>, width: number): AsyncGenerator<RowBatch> {
  const reader = new ValueReader('UTF-8');
  for await (const { bytes, rows } of batches) {
    reader.open(bytes);
    const pieces: string[] = [];
    for (let value = 1; value <= rows * width; value++) {
      reader.next();
      pieces.push(fieldOf(reader.cell()), value % width === 0 ? '\n' : '\t');
    }
    yield { bytes: Buffer.from(pieces.join('')), rows };
  }
}

function fieldOf(cell: Cell): string {
  if (cell === null) return '\\N';
  if (typeof cell === 'string') return cell.replace(/[\\\n\r\t]/g, (sign) => ESCAPES[sign] as string);
  // The server is to refuse invalid text, which a string would hide.
  if (cell instanceof TextBytes) return cell.bytes.toString('hex').replace(/../g, '\\x$&');
  if (typeof cell === 'object') return `\\\\x${cell.toString('hex')}`;
  return Object.is(cell, -0) ? '-0' : String(cell);
}
