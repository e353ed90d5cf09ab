import type { EarlyMeasure } from '../../../formats/dbtool.js';
import { partSql } from '../../common/part-totals.js';
import type { Session } from '../connection/session.js';
import { testSql } from '../rows/conditions.js';
import { hasLeftSnapshot } from '../rows/truncated.js';
import { ownRows, type Relation } from '../schema/relations.js';

/** How far a server had got with its transactions, just before a table was read. */
export interface Moment {
  /** Another after a restart, which may have emptied a table or gone back to a backup. */
  server: string;
  /** As `pg_current_snapshot` prints it: the oldest running transaction, the next one, and those that are running. */
  snapshot: string;
  isStandby: boolean;
}

export interface TableMoment extends Moment {
  shape: string;
  /** In the target: the transaction that has loaded the rows. */
  writer?: string | undefined;
}

/** A row holds only 32 bits of its transaction's number. */
const MOST_TRANSACTIONS = 2n ** 30n;

export async function readMoment(session: Session): Promise<Moment> {
  const [moment] = await session.all<Moment>(
    `SELECT pg_postmaster_start_time() || ' ' || (SELECT oid FROM pg_database WHERE datname = current_database()) AS server,
       pg_current_snapshot()::text AS snapshot, pg_is_in_recovery() AS "isStandby"`,
  );
  // A snapshot is the same for all who read it, whatever a standby tells of it.
  return { ...(moment as Moment), ...(session.snapshot && { isStandby: false }) };
}

/** Only the rows that a plain table holds itself show who has written them. */
export function canBeMeasuredEarly({ kind, filter, hidesRows }: Relation): boolean {
  return kind === 'r' && !filter && !hidesRows;
}

/** Whether no transaction of the whole server has ended in between. A standby does not list those that are running. */
export function hasStoodStill(then: Moment, now: Moment): boolean {
  const [oldest, next] = now.snapshot.split(':');
  return then.server === now.server && then.snapshot === now.snapshot && (!now.isStandby || oldest === next);
}

/**
 * Whether the table has exactly the rows that were measured. Every insert and update leaves a row with the number of a
 * later transaction, and if there is no such row, any delete lowers the count. Each row counts for the first part that
 * takes it, so conditions with a gap or an overlap do not pass. No value is sent, which makes this far quicker
 * than a checksum.
 */
export async function hasSameRows(
  session: Session,
  relation: Relation,
  early: EarlyMeasure[],
  now: Moment,
): Promise<boolean> {
  const moments = early.map(({ moment }) => moment as TableMoment);
  const [oldest = 0n] = moments.map(oldestOf).sort((one, other) => Number(one - other));
  const isComparable = moments.every(({ server, shape }) => server === now.server && shape === relation.shape);
  if (!canBeMeasuredEarly(relation) || !isComparable || nextOf(now) - oldest > MOST_TRANSACTIONS) return false;
  // The export has read what the snapshot had of the table.
  if (await hasLeftSnapshot(session, relation)) return true;
  const tests = early.flatMap(({ condition }) => (condition ? testSql(session, relation, condition) : []));
  const part = partSql(tests);
  const xid = (number: bigint | string): string => `'${BigInt.asUintN(32, BigInt(number))}'::xid`;
  const writers = moments.map(({ writer = '0' }, number) => `WHEN ${number} THEN ${xid(writer)}`);
  const isLater = moments.some(({ writer }) => writer)
    ? `xmin <> CASE ${part} ${writers.join(' ')} END`
    : `age(xmin) BETWEEN 0 AND (SELECT age(${xid(oldest)}))`;
  const counts = await session.all<{ part: number; rows: string; later: string }>(
    `SELECT ${part} AS part, count(*) AS rows, count(*) FILTER (WHERE ${session.snapshot ? 'false' : isLater}) AS later
     FROM ${ownRows(relation)} ${tests.length > 0 ? 'GROUP BY 1' : ''}`,
  );
  const found = new Map(counts.map(({ part, rows }) => [part, Number(rows)]));
  return (
    counts.every(({ part, later }) => part < early.length && later === '0') &&
    early.every(({ rows }, part) => rows === (found.get(part) ?? 0))
  );
}

function oldestOf({ snapshot }: Moment): bigint {
  return BigInt(snapshot.split(':')[0] ?? '');
}

function nextOf({ snapshot }: Moment): bigint {
  return BigInt(snapshot.split(':')[1] ?? '');
}
