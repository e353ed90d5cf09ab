import type { KeySearch } from '../../formats/dbtool.js';
import { parseCondition } from '../common/conditions.js';
import { quoteName } from '../common/sql.js';
import type { Column, ColumnMapping, RowBatch, RowStream, TableMapping } from '../common/types.js';
import { unportableValue } from './refused-row.js';
import { decodeCells, encodingOf, RowEncoder, rowFormatName, TAG } from './rows.js';
import type { Encoding } from './text.js';
import { convertCell } from './values/convert.js';
import { type PlainType, plainTypeOf, ValueReader } from './values/value-reader.js';

export type LoadedColumn = ColumnMapping & { target: string };

/** The columns that a dump has. */
export function loadedColumns({ columns }: TableMapping): LoadedColumn[] {
  return columns.filter((column): column is LoadedColumn => column.target !== undefined);
}

/** A part's `WHERE ...` line with the target's names. */
export function conditionInTarget(condition: string, mapping: TableMapping): string {
  const tests = parseCondition(condition).map(
    ({ column, operator, literal = '' }) =>
      `${quoteName(nameInTarget(column, mapping) ?? column)} ${operator} ${literal}`,
  );
  return `WHERE ${tests.join(' AND ')}`;
}

/** A search by the columns that travel, under their names on one side. */
export function searchIn(side: 'source' | 'target', search: KeySearch, mapping: TableMapping): KeySearch {
  const loaded = loadedColumns(mapping);
  const columns = search.columns.flatMap((name) => loaded.find(({ source }) => source === name)?.[side] ?? []);
  return { ...search, columns };
}

/** Whether a condition on the source's column takes the same rows in the target. */
export function keepsOrder(column: string, mapping: TableMapping | undefined): boolean {
  if (!mapping) return true;
  const found = mapping.columns.find(({ source }) => source === column);
  return !mapping.isExisting && found?.isUnchanged === true && /^(integer|text)$/.test(found.conversion.type);
}

/** The source's rows as the target takes them. Fails at the first value whose meaning would change. */
export function convertRows(
  stream: RowStream,
  table: { name: string; columns: Column[] },
  mapping: TableMapping,
): RowStream {
  const encoding = encodingOf(stream.format);
  if (!isNeeded(mapping.columns, encoding)) return stream;
  const converter = new RowConverter(mapping.columns, encoding);
  async function* batches(): AsyncGenerator<RowBatch> {
    for await (const { bytes, rows } of stream.batches) {
      const converted = converter.convert(bytes, rows, (position, rowStart) => {
        const cells = decodeCells(bytes.subarray(rowStart), encoding).slice(0, table.columns.length);
        const type = mapping.columns[position]?.conversion.type;
        throw unportableValue(table.name, table.columns, cells, position, `the target's ${type}`);
      });
      yield { bytes: converted, rows };
    }
  }
  return { ...stream, format: rowFormatName('UTF-8', loadedColumns(mapping).length), batches: batches() };
}

/**
 * Gives the bytes by which a row is compared. Of the target it takes the loaded columns, each as that database prints
 * it. A value that does not convert stays as it is, and so shows as a difference.
 */
export function comparedRow(
  side: 'source' | 'target',
  mapping: TableMapping,
  encoding: Encoding,
): (row: Buffer) => Buffer {
  const columns = (side === 'source' ? mapping.columns : loadedColumns(mapping).map(asStored)).map((column) =>
    column.conversion.isRespelled ? { ...column, isUnchanged: false } : column,
  );
  if (!isNeeded(columns, encoding)) return (row) => row;
  const converter = new RowConverter(columns, encoding, true);
  return (row) => converter.convert(row, 1, () => undefined);
}

/** Only these types can be printed otherwise than in their portable form. */
function asStored({ conversion, ...column }: ColumnMapping): ColumnMapping {
  const { type, bits, isPadded, isRespelled, isBinary } = conversion;
  const isUnchanged = type !== 'jsonb' && type !== 'numeric' && !(type === 'real' && bits) && !isPadded;
  return { ...column, isUnchanged, conversion: { type, bits, isPadded, isRespelled, isBinary } };
}

function isNeeded(columns: ColumnMapping[], encoding: Encoding): boolean {
  return encoding !== 'UTF-8' || columns.some(({ target, isUnchanged }) => target === undefined || !isUnchanged);
}

function nameInTarget(column: string, { columns }: TableMapping): string | undefined {
  return columns.find(({ source }) => source === column)?.target;
}

class RowConverter {
  private readonly reader: ValueReader;
  private readonly encoder = new RowEncoder();
  private readonly plainTypes: PlainType[];

  constructor(
    private readonly columns: ColumnMapping[],
    private readonly encoding: Encoding,
    private readonly isCompared = false,
  ) {
    this.reader = new ValueReader(encoding);
    this.plainTypes = columns.map(({ conversion }) => plainTypeOf(conversion));
  }

  /** The result is valid until the next call. */
  convert(batch: Buffer, rows: number, onMisfit: (position: number, rowStart: number) => void): Buffer {
    const { reader, columns } = this;
    reader.open(batch);
    for (let row = 0; row < rows; row++) {
      const rowStart = reader.end;
      for (let position = 0; position < columns.length; position++) {
        reader.next();
        const column = columns[position] as ColumnMapping;
        if (column.target !== undefined && !this.add(column, this.plainTypes[position])) onMisfit(position, rowStart);
      }
    }
    return this.encoder.take();
  }

  private add({ conversion, isUnchanged }: ColumnMapping, plainType: PlainType): boolean {
    const { reader, encoder } = this;
    const needsRecoding = reader.tag === TAG.text && this.encoding !== 'UTF-8';
    const isKept = !needsRecoding && (isUnchanged || reader.is(plainType));
    const cell = isKept ? undefined : isUnchanged ? reader.cell() : convertCell(reader.cell(), conversion);
    if (cell === undefined) encoder.addEncoded(reader.view, reader.start, reader.end);
    else if (typeof cell === 'string') encoder.addText(this.isCompared && conversion.isRespelled ? '' : cell);
    else encoder.add(cell);
    return isKept || cell !== undefined;
  }
}
