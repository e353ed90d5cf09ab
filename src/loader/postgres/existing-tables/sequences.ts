import { quoteName } from '../../common/sql.js';
import type { Counter } from '../../common/types.js';
import type { TableName } from '../../portable/existing-tables/types.js';
import type { Session } from '../connection/session.js';
import { nameSql, requireTable, type StoredTable } from './stored-tables.js';

export interface FeedingSequence {
  sql: string;
  column: string;
  isAscending: boolean;
  /** The last value that it can give. */
  bound: string;
  isReadable: boolean;
  isSettable: boolean;
}

const SEQUENCES = `
  SELECT ${nameSql('seqrelid')} AS sql, attname AS column, seqincrement > 0 AS "isAscending",
    CASE WHEN seqincrement > 0 THEN seqmax ELSE seqmin END AS bound,
    has_sequence_privilege(seqrelid, 'SELECT') AS "isReadable",
    has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT') AS "isSettable"
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid, LATERAL (
    SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refclassid = classid
      AND refobjid = attrelid AND refobjsubid = attnum AND deptype IN ('a', 'i')
    UNION SELECT refobjid FROM pg_attrdef d JOIN pg_depend ON classid = 'pg_attrdef'::regclass AND objid = d.oid
    WHERE adrelid = attrelid AND adnum = attnum AND refclassid = 'pg_class'::regclass
      AND pg_get_expr(adbin, adrelid) ~ '^\\(*nextval\\([^()]*\\)[a-z:) ]*$'
  ) AS used (oid) JOIN pg_sequence ON seqrelid = used.oid
  WHERE attrelid = $1 AND ($2::text[] IS NULL OR attname = ANY ($2))
    AND coalesce(nullif(typbasetype, 0), t.oid) = ANY ('{int2,int4,int8,numeric}'::regtype[])`;

/** The sequences whose numbers go into these columns, or into any, as they are: by an identity, a default, or the application's call. */
export function readSequences(session: Session, table: StoredTable, columns?: string[]): Promise<FeedingSequence[]> {
  return session.all(SEQUENCES, [table.oid, columns]);
}

/** For a source. Each `last` is the number before the sequence's next. */
export async function readCounters(session: Session, name: TableName): Promise<Counter[]> {
  const counters: Counter[] = [];
  for (const { sql, column, isAscending, isReadable } of await readSequences(
    session,
    await requireTable(session, name),
  )) {
    if (!isAscending || !isReadable) continue;
    const last = await session.value<string>(`SELECT last_value - (NOT is_called)::int FROM ${sql}`);
    if (last !== undefined) counters.push({ column, last });
  }
  return counters;
}

export async function advanceSequences(
  session: Session,
  table: StoredTable,
  columns: string[],
  counters: Counter[],
): Promise<void> {
  for (const { sql, column, isAscending, bound } of await readSequences(session, table, columns)) {
    const [furthest, beyond, within, reaches] = isAscending
      ? ['max', 'greatest', 'least', '>=']
      : ['min', 'least', 'greatest', '<='];
    const last = isAscending ? counters.find((counter) => counter.column === column)?.last : undefined;
    await session.transaction(async () => {
      // Tables of two jobs may share a sequence.
      await session.all("SELECT pg_advisory_xact_lock(hashtextextended('distmon sequence ' || $1, 0))", [sql]);
      await session.all(
        `SELECT setval($1, ${within}(used, $3::numeric)::int8) FROM ${sql},
           (SELECT ${beyond}(${furthest}(${quoteName(column)}), $2::numeric) FROM ${table.rows}) AS loaded (used)
         WHERE used ${reaches} last_value`,
        [sql, last, bound],
      );
    });
  }
}
