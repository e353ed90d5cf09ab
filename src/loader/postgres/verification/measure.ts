import type { EarlyMeasure, TableMeasure } from '../../../formats/dbtool.js';
import { UserError } from '../../../system/errors.js';
import { type MeasureOptions, PartTotals, partSql } from '../../common/part-totals.js';
import { quoteName, showName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { BinaryRows } from '../rows/binary-reader.js';
import { testSql } from '../rows/conditions.js';
import { copyOut } from '../rows/copy-out.js';
import { asText } from '../rows/row-format.js';
import { readSequence } from '../rows/sequences.js';
import { parseName } from '../schema/names.js';
import {
  copiedRows,
  findRelation,
  inNameOrder,
  ownRows,
  type Relation,
  type RelationColumn,
} from '../schema/relations.js';
import { withoutForcedRowSecurity } from '../schema/row-security.js';
import { canonicalRowOf, isHashedInBinary } from './canonical-row.js';
import { hasSameRows, hasStoodStill, type Moment } from './moment.js';
import { type MeasureQuery, searchKeys } from './search-keys.js';

/** Measures for a comparison with another PostgreSQL database. */
export async function measureTable(
  session: Session,
  table: string,
  options: MeasureOptions,
  now: () => Promise<Moment>,
): Promise<TableMeasure> {
  const early = usableEarlyMeasures(options);
  const [first] = early;
  // Only a count can show rows that no part's condition takes.
  if (first && !options.parts && hasStoodStill(first.moment as Moment, await now()))
    return joined(table, early, options);
  const relation = await findRelation(session, parseName(table));
  if (!relation) throw new UserError(`${session.label} has no table ${showName(table)}.`);
  if (relation.kind === 'S') {
    return { table, ...new PartTotals(options).result(), counter: await readSequence(session, relation) };
  }
  if (first && (await hasSameRows(session, relation, early, await now()))) return joined(table, early, options);
  const query = measureQueryOf(relation, options.isEarlier);
  const measure = (): Promise<Omit<TableMeasure, 'table'>> => measureRows(session, relation, query, options);
  if (!relation.hidesRows || !options.isTarget) return { table, ...(await measure()) };
  return { table, ...(await session.rolledBack(() => withoutForcedRowSecurity(session, relation.oid, measure))) };
}

export function measureQueryOf(relation: Relation, isEarlier = false): MeasureQuery {
  const columns = inNameOrder(relation.columns);
  return {
    rows: isEarlier ? ownRows(relation) : copiedRows(relation),
    selected: columns.map(comparable),
    bytesOf: canonicalRowOf(columns),
  };
}

/** None, unless they are for exactly the parts that are asked for. */
function usableEarlyMeasures({ early = [], parts, checksum, checksumVersion, search }: MeasureOptions): EarlyMeasure[] {
  const isComplete =
    early.length === (parts?.length ?? 1) && early.every(({ condition }, part) => condition === parts?.[part]);
  return isComplete && (checksumVersion === 2 || !checksum) && !search ? early : [];
}

function joined(table: string, early: EarlyMeasure[], options: MeasureOptions): TableMeasure {
  const totals = new PartTotals(options);
  for (const [part, measure] of early.entries()) totals.restore(part, measure);
  return { table, ...totals.result(), counter: early[0]?.counter };
}

const PART_FIELD_BYTES = 8;

export async function measureRows(
  session: Session,
  relation: Relation,
  query: MeasureQuery,
  options: MeasureOptions,
): Promise<Omit<TableMeasure, 'table'>> {
  if (options.search) return { found: await searchKeys(session, relation, query, options.search) };
  const totals = new PartTotals(options);
  const part = partSql((options.parts ?? []).map((condition) => testSql(session, relation, condition)));
  if (!options.checksum) {
    const counts = await session.all<{ part: number; rows: string }>(
      `SELECT ${part} AS part, count(*) AS rows FROM ${query.rows} GROUP BY 1`,
    );
    for (const count of counts) totals.count(count.part, Number(count.rows));
    return totals.result();
  }
  await addRows(session, totals, query, part);
  return totals.result();
}

/** `part` is SQL for the number of a row's part. */
export async function addRows(session: Session, totals: PartTotals, query: MeasureQuery, part = '0'): Promise<void> {
  const row = new BinaryRows();
  const select = `(SELECT ${[...query.selected, part]} FROM ${query.rows})`;
  for await (const { bytes } of copyOut(session, select, 'binary')) {
    row.open(bytes);
    addBatch(totals, row, query.bytesOf);
  }
}

function addBatch(totals: PartTotals, row: BinaryRows, bytesOf: MeasureQuery['bytesOf']): void {
  while (row.next()) {
    const part = row.view.getInt32(row.end - 4);
    if (bytesOf) totals.add(part, bytesOf(row, row.end - PART_FIELD_BYTES));
    else totals.addRange(part, row.view, row.start, row.end - PART_FIELD_BYTES);
  }
}

/** A NaN has many bit patterns, of which COPY's text format keeps none. */
function comparable(column: RelationColumn): string {
  const name = quoteName(column.name);
  if (/^float[48]$/.test(column.baseType)) return `CASE WHEN ${name} = 'NaN' THEN 'NaN' ELSE ${name}::float8 END`;
  return isHashedInBinary(column) ? name : asText(column);
}
