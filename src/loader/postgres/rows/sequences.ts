import { UserError } from '../../../system/errors.js';
import type { Session } from '../connection/session.js';
import { qualify, type RelationName } from '../schema/names.js';

const UNUSED = ' unused';

/** The last value, marked if the sequence has yet to hand it out. */
export async function readSequence(session: Session, sequence: RelationName): Promise<string | undefined> {
  return session.value(
    `SELECT last_value || CASE WHEN is_called THEN '' ELSE '${UNUSED}' END FROM ${qualify(sequence)}`,
  );
}

export async function writeSequence(session: Session, sequence: RelationName, state: string): Promise<void> {
  const isCalled = !state.endsWith(UNUSED);
  await session.all('SELECT setval($1, $2, $3)', [qualify(sequence), state.replace(UNUSED, ''), isCalled]);
}

/** By table, the sequence that counts up a key of one integer column: that of an identity, or of a plain `nextval`. */
export async function findKeySequences(
  session: Session,
  table?: number,
): Promise<Map<number, RelationName & { oid: number }>> {
  const rows = await session.all<RelationName & { oid: number; table: number }>(
    `SELECT conrelid AS table, c.oid, nspname AS schema, relname AS name
     FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND ARRAY[attnum] = conkey, LATERAL (
       SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refclassid = classid
         AND refobjid = attrelid AND refobjsubid = attnum AND deptype = 'i'
       UNION SELECT refobjid FROM pg_attrdef d JOIN pg_depend ON classid = 'pg_attrdef'::regclass AND objid = d.oid
       WHERE adrelid = attrelid AND adnum = attnum AND refclassid = 'pg_class'::regclass
         AND pg_get_expr(adbin, adrelid) ~ '^nextval\\(.*::regclass\\)$'
     ) AS used (oid) JOIN pg_sequence ON seqrelid = used.oid AND seqincrement = 1
     JOIN pg_class c ON c.oid = seqrelid JOIN pg_namespace n ON n.oid = relnamespace
     WHERE contype = 'p' AND atttypid = ANY ('{int2,int4,int8}'::regtype[]) AND ($1::oid IS NULL OR conrelid = $1)`,
    [table],
  );
  return new Map(rows.map((row) => [row.table, row]));
}

/** The number before the table's next key, which is the counter of portable rows. */
export async function readLastKey(session: Session, table: number): Promise<string | undefined> {
  const sequence = (await findKeySequences(session, table)).get(table);
  const last = 'last_value - (NOT is_called)::int';
  return sequence && session.value(`SELECT ${last} FROM ${qualify(sequence)} WHERE ${last} > 0`);
}

export async function writeLastKey(session: Session, table: RelationName, key: string[], last: string): Promise<void> {
  const sql = 'SELECT setval(pg_get_serial_sequence($1, $2), $3)';
  if (await session.value(sql, [qualify(table), key[0], last])) return;
  throw new UserError(
    "The dump has a counter, and the target's key is no identity column.",
    'copy into an empty target',
  );
}
