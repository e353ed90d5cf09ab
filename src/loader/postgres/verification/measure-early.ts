import type { EarlyMeasure } from '../../../formats/dbtool.js';
import { PartTotals } from '../../common/part-totals.js';
import type { RowStream, Selection } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { BinaryRows } from '../rows/binary-reader.js';
import { whereSql } from '../rows/conditions.js';
import { inNameOrder, ownRows, type Relation, requireRelation } from '../schema/relations.js';
import { canonicalRowOf, isHashedInBinary } from './canonical-row.js';
import { addRows, measureQueryOf } from './measure.js';
import { canBeMeasuredEarly, type Moment, readMoment, type TableMoment } from './moment.js';

const CHECKSUMS = { checksum: true, checksumVersion: 2 } as const;

interface Export {
  relation: Relation;
  selection: Selection;
  /** It precedes the reading of the rows. */
  moment: Moment;
  /** Whether the table has left the snapshot, so that no row is exported. */
  hasLeft: boolean;
}

/**
 * Hashes an export's rows as they pass, if they are those that a measurement would read. In a snapshot the others are
 * read a second time at once, and a sequence's value is noted, since neither may be the same at the verification.
 */
export function withMeasure(session: Session, stream: RowStream, exported: Export): RowStream {
  const { relation, selection, moment, hasLeft } = exported;
  const { table, condition } = selection;
  const totals = new PartTotals(CHECKSUMS);
  const ofTable: TableMoment = { ...moment, shape: relation.shape };
  const measure = (): EarlyMeasure => ({
    table: table.name,
    condition,
    ...totals.state(),
    counter: stream.counter,
    moment: ofTable,
  });
  if (hasLeft || (session.snapshot && relation.kind === 'S')) return { ...stream, measure };
  const add = hasherOf(relation, totals);
  if (!canBeMeasuredEarly(relation) || !(add || session.snapshot)) return stream;
  async function* batches(): RowStream['batches'] {
    for await (const batch of stream.batches) {
      add?.(batch.bytes);
      yield batch;
    }
    if (!add)
      await addRows(session, totals, { ...measureQueryOf(relation), rows: rowsOf(session, relation, condition) });
  }
  return { ...stream, batches: batches(), measure };
}

function hasherOf(relation: Relation, totals: PartTotals): ((batch: Buffer) => void) | undefined {
  const columns = inNameOrder(relation.columns);
  if (!columns.every((column) => isHashedInBinary(column) && !column.isGenerated && column.baseType !== 'float4'))
    return undefined;
  const doubles = columns.flatMap(({ baseType }, field) => (baseType === 'float8' ? field : []));
  const bytesOf = canonicalRowOf(columns);
  const row = new BinaryRows();
  return (batch) => {
    // The dump gets the rows as they are.
    for (row.open(bytesOf || doubles.length > 0 ? Buffer.from(batch) : batch); row.next(); ) {
      for (const field of doubles) mendNaN(row, field);
      // A measurement has one more field, for the part, and the count of fields is hashed too.
      row.view.setInt16(row.start, columns.length + 1);
      if (bytesOf) totals.add(0, bytesOf(row, row.end));
      else totals.addRange(0, row.view, row.start, row.end);
      row.view.setInt16(row.start, columns.length);
    }
  };
}

function rowsOf(session: Session, relation: Relation, condition: string | undefined): string {
  return `${ownRows(relation)} ${whereSql(session, relation, condition)}`;
}

/** Reads back from the target what has just been loaded. */
export async function measureLoaded(
  session: Session,
  { table, condition }: Selection,
): Promise<EarlyMeasure | undefined> {
  const relation = await requireRelation(session, table);
  if (!canBeMeasuredEarly(relation)) return undefined;
  const rows = rowsOf(session, relation, condition);
  const writer = await session.value<string>(`SELECT xmin::text FROM ${rows} LIMIT 1`);
  const moment: TableMoment = { ...(await readMoment(session)), shape: relation.shape, writer };
  const totals = new PartTotals(CHECKSUMS);
  await addRows(session, totals, { ...measureQueryOf(relation), rows });
  return { table: table.name, condition, ...totals.state(), moment };
}

/** A measurement has the server give every NaN this one pattern. */
function mendNaN({ view, starts, lengths }: BinaryRows, field: number): void {
  const start = starts[field] ?? 0;
  if (lengths[field] === 8 && Number.isNaN(view.getFloat64(start))) view.setBigUint64(start, 0x7ff8000000000000n);
}
