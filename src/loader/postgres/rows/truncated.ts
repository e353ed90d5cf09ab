import { LastingError } from '../../common/errors.js';
import { showName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { printName } from '../schema/names.js';
import { ownRows, type Relation } from '../schema/relations.js';

/** A row holds 32 bits of its transaction's number, so a very old one can look later too. It seldom looks this near. */
const NEAR = 2 ** 26;
const IS_LATER = `(age(xmin) - age(xid(pg_snapshot_xmax(pg_current_snapshot())))::int8 BETWEEN -${NEAR} AND 0
  OR xmin IN (SELECT xid(pg_snapshot_xip(pg_current_snapshot()))))`;

/**
 * TRUNCATE takes a table's rows from older snapshots too, and so do pg_repack and an ALTER TABLE that rewrites it. All
 * give it a new file, in which the snapshot finds no row, or the later ones of a COPY FREEZE. The lock that this takes
 * keeps the answer true until the next table.
 */
export async function hasLeftSnapshot(session: Session, relation: Relation): Promise<boolean> {
  if (!session.snapshot || relation.kind !== 'r') return false;
  const sql = `SELECT relfilenode <> pg_relation_filenode(oid) AND coalesce((SELECT ${IS_LATER} FROM ${ownRows(relation)} LIMIT 1), true)
    FROM pg_class WHERE oid = $1`;
  return (await session.value(sql, [relation.oid])) === true;
}

/** Where the changes are applied afterwards, the rows before a TRUNCATE do not matter, and the cut-over sees to a rewrite. */
export function refuseUnlessFollowed(session: Session, relation: Relation): void {
  if (session.snapshot?.isFollowed) return;
  throw new LastingError(
    `The table ${showName(printName(relation))} was truncated or rewritten after the snapshot, which has lost its rows by that.`,
    'leave its rows out with --exclude-data, or use --follow, or keep it from being truncated. Then run: distmon start-copy --start-over --drop-existing',
  );
}
