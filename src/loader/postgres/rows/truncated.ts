import { LastingError } from '../../common/errors.js';
import { showName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { printName } from '../schema/names.js';
import { copiedRows, type Relation } from '../schema/relations.js';

/**
 * TRUNCATE takes a table's rows from older snapshots too, and so does an ALTER TABLE that rewrites it. Both give it a new
 * file in which the snapshot finds no row. The lock that this takes keeps the answer true until the next table.
 */
export async function hasLeftSnapshot(session: Session, relation: Relation): Promise<boolean> {
  if (!session.snapshot || relation.kind !== 'r') return false;
  const sql = `SELECT relfilenode <> pg_relation_filenode(oid) AND NOT EXISTS (SELECT FROM ${copiedRows(relation)})
    FROM pg_class WHERE oid = $1`;
  return (await session.value(sql, [relation.oid])) === true;
}

/** Where the changes are applied afterwards, the TRUNCATE is among them, and the rows before it do not matter. */
export async function refuseTruncated(session: Session, relation: Relation): Promise<void> {
  if (!(await hasLeftSnapshot(session, relation)) || session.snapshot?.isFollowed) return;
  throw new LastingError(
    `The table ${showName(printName(relation))} was truncated or rewritten after the snapshot, which has lost its rows by that.`,
    'leave its rows out with --exclude-data, or use --follow, or keep it from being truncated. Then run: distmon start-copy --start-over --drop-existing',
  );
}
