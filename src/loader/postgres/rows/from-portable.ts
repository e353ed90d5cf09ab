import { viewOf } from '../../common/bytes.js';
import { otherFormat } from '../../common/errors.js';
import type { PortableType, RowBatch, RowStream } from '../../common/types.js';
import { unportableValue } from '../../portable/refused-row.js';
import { decodeCells, rowFormatName, TAG } from '../../portable/rows.js';
import { decodeText, ENCODINGS, type Encoding } from '../../portable/text.js';
import { daysOf, fractionOf, secondsOf } from '../../portable/values/time-bytes.js';
import { UTC_OFFSET } from '../../portable/values/times.js';
import type { Relation } from '../schema/relations.js';
import { BinaryWriter } from './binary-writer.js';
import { numericWords } from './numeric.js';
import { copyTarget, type RowLayout } from './row-format.js';
import { asCopyText } from './text-writer.js';

/** The types that are written in COPY's binary format, which takes about half the time of its text format. */
const BINARY_TYPES: Record<string, PortableType> = {
  int8: 'integer',
  float8: 'real',
  numeric: 'numeric',
  text: 'text',
  varchar: 'text',
  json: 'text',
  bytea: 'blob',
  bool: 'boolean',
  date: 'date',
  timestamp: 'timestamp',
  timestamptz: 'timestamptz',
};

/**
 * Turns a dump of portable rows into COPY's input for the relation's columns. It fails at the first value that PostgreSQL
 * would change. With `asText` a value may be in any spelling that the server reads.
 */
export function fromPortableRows(
  relation: Relation,
  stream: RowStream,
  asText = false,
): { layout: RowLayout; stream: RowStream } {
  const { columns } = relation;
  const encoding = ENCODINGS.find((candidate) => rowFormatName(candidate, columns.length) === stream.format);
  if (!encoding) throw otherFormat(stream.format, rowFormatName('UTF-8', columns.length));
  const isBinary = !asText && columns.every(({ baseType }) => Object.hasOwn(BINARY_TYPES, baseType));
  const batches = (): AsyncGenerator<RowBatch> =>
    isBinary ? convert(relation, stream.batches, encoding) : asCopyText(stream.batches, columns.length);
  return {
    layout: {
      columns,
      format: isBinary ? 'binary' : 'text',
      target: copyTarget(relation, columns),
      name: stream.format,
    },
    stream: { ...stream, batches: { [Symbol.asyncIterator]: batches } },
  };
}

async function* convert(
  relation: Relation,
  batches: AsyncIterable<RowBatch>,
  encoding: Encoding,
): AsyncGenerator<RowBatch> {
  const writer = new BinaryWriter();
  for await (const { bytes, rows } of batches) {
    convertBatch(writer, relation, bytes, encoding);
    yield { bytes: writer.take(), rows };
  }
  writer.end();
  yield { bytes: writer.take(), rows: 0 };
}

/** Works on the bytes, as a string or a bigint for each value would take several times as long. */
function convertBatch(writer: BinaryWriter, { name, columns }: Relation, batch: Buffer, encoding: Encoding): void {
  const types = columns.map(({ baseType }) => BINARY_TYPES[baseType]);
  const view = viewOf(batch);
  for (let at = 0; at < batch.length; ) {
    const rowStart = at;
    writer.beginRow(types.length);
    for (let position = 0; position < types.length; position++) {
      const type = types[position] ?? 'text';
      const tag = batch[at++];
      let fits = true;
      if (tag === TAG.text || tag === TAG.blob) {
        const start = at + 4;
        at = start + view.getUint32(at, true);
        if (tag === TAG.blob) fits = writeBlob(writer, type, batch.subarray(start, at));
        else if (encoding === 'UTF-8') fits = writeText(writer, type, batch, view, start, at);
        else fits = writeWideText(writer, type, decodeText(batch.subarray(start, at), encoding));
      } else if (tag === TAG.int32) {
        fits = writeInteger(writer, type, view.getInt32(at, true));
        at += 4;
      } else if (tag === TAG.int64 || tag === TAG.real) {
        if (tag === TAG.real) fits = writeReal(writer, type, view.getFloat64(at, true));
        else fits = writeInteger(writer, type, view.getBigInt64(at, true));
        at += 8;
      } else if (tag === TAG.null) {
        writer.null();
      } else {
        throw new Error(`A row has a value of the unknown type ${tag}.`);
      }
      if (fits) continue;
      const row = decodeCells(batch.subarray(rowStart), encoding).slice(0, types.length);
      throw unportableValue(name, columns, row, position, `PostgreSQL's ${columns[position]?.type}`);
    }
  }
}

// Each of these returns whether the type holds the value as it is.

function writeInteger(writer: BinaryWriter, type: PortableType, value: number | bigint): boolean {
  if (type === 'integer') writer.int8(value);
  else if (type === 'numeric') writer.words(numericWords(value));
  else if (type === 'boolean' && (value === 0 || value === 1)) writer.boolean(value);
  else return false;
  return true;
}

function writeReal(writer: BinaryWriter, type: PortableType, value: number): boolean {
  if (type === 'real') writer.float8(value);
  // A numeric would not tell 1.0 from the integer 1.
  else if (type === 'numeric' && !(Number.isInteger(value) && Math.abs(value) < 2 ** 63))
    writer.words(numericWords(value));
  else return false;
  return true;
}

function writeBlob(writer: BinaryWriter, type: PortableType, bytes: Buffer): boolean {
  if (type === 'blob') writer.bytes(bytes);
  return type === 'blob';
}

function writeText(
  writer: BinaryWriter,
  type: PortableType,
  source: Buffer,
  view: DataView,
  start: number,
  end: number,
): boolean {
  if (type === 'text') return writer.text(source, view, start, end);
  if (type === 'timestamp') return writeTimestamp(writer, source, start, end);
  if (type === 'timestamptz') return writeTimestamp(writer, source, start, end - UTC_OFFSET.length, UTC_OFFSET);
  if (type === 'numeric') return writeDecimal(writer, source.toString('latin1', start, end));
  const days = type === 'date' ? daysOf(source, start, end) : undefined;
  if (days !== undefined) writer.int4(days);
  return days !== undefined;
}

function writeTimestamp(writer: BinaryWriter, text: Buffer, start: number, end: number, suffix = ''): boolean {
  const seconds = secondsOf(text, start, end);
  if (seconds === undefined || (suffix && text.toString('latin1', end, end + suffix.length) !== suffix)) return false;
  writer.timestamp(seconds, fractionOf(text, start, end));
  return true;
}

function writeDecimal(writer: BinaryWriter, digits: string): boolean {
  const isNumber = /^(-?\d+(\.\d+)?|NaN)$/.test(digits);
  if (isNumber) writer.words(numericWords(digits));
  return isNumber;
}

function writeWideText(writer: BinaryWriter, type: PortableType, text: string | undefined): boolean {
  if (text === undefined) return false;
  const bytes = Buffer.from(text);
  return writeText(writer, type, bytes, viewOf(bytes), 0, bytes.length);
}
