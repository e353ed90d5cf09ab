import type { PartMeasure } from '../../../formats/dbtool.js';
import { LastingError } from '../../common/errors.js';
import { PartTotals } from '../../common/part-totals.js';
import type { RowStream, Selection, TableMapping } from '../../common/types.js';
import { comparedRow, loadedColumns } from '../mapping.js';
import { ValueReader } from '../values/value-reader.js';
import type { Step } from './definition.js';
import { showTable } from './names.js';
import type { ExistingTarget } from './types.js';

/** Returns how many of the dump's rows the table has. */
export async function loadExisting(
  target: ExistingTarget,
  { table, condition }: Selection,
  { truncate, autoKey }: Extract<Step, { kind: 'table' }>,
  dump: RowStream,
): Promise<number> {
  const mapping = table.definition.origin?.mapping;
  if (!mapping || condition !== undefined)
    throw new LastingError('With --data-only a table is loaded only as a whole.', 'prepare the copy without splits');
  const hasRows = await target.hasRows(mapping);
  const rows =
    hasRows && !truncate ? await requireLoaded(target, mapping, dump) : await target.load(mapping, dump, hasRows);
  const ofKey = dump.counter === undefined || autoKey === undefined ? [] : [{ column: autoKey, last: dump.counter }];
  const counters = loadedColumns(mapping).flatMap(({ source, target: column }) =>
    (dump.counters ?? ofKey).filter((counter) => counter.column === source).map(({ last }) => ({ column, last })),
  );
  await target.advanceCounters(mapping, counters);
  return rows;
}

/** A crash between the commit and the task file's entry leaves exactly the dump's rows. Any others are not the copy's. */
async function requireLoaded(target: ExistingTarget, mapping: TableMapping, dump: RowStream): Promise<number> {
  const [found, dumped] = [await target.measure(mapping), await measureDump(mapping, dump)];
  if (found.rows === dumped.rows && found.checksum === dumped.checksum) return dumped.rows;
  throw new LastingError(
    `The table ${showTable(mapping)} has other rows than the dump, and was left as it is.`,
    'empty it if they are not needed. Or, to empty and load all tables of the copy, run: distmon start-copy --start-over --truncate',
  );
}

async function measureDump(mapping: TableMapping, { batches }: RowStream): Promise<PartMeasure> {
  const totals = new PartTotals({ checksum: true });
  const compared = comparedRow('target', mapping, 'UTF-8');
  const reader = new ValueReader('UTF-8');
  const width = loadedColumns(mapping).length;
  for await (const { bytes, rows } of batches) {
    reader.open(bytes);
    for (let row = 0; row < rows; row++) {
      const start = reader.end;
      for (let position = 0; position < width; position++) reader.next();
      totals.add(0, compared(bytes.subarray(start, reader.end)));
    }
  }
  return totals.result();
}
