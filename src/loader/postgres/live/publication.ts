import type { Baseline, KeeperOrder } from '../../../formats/live.js';
import { quoteName } from '../../common/sql.js';
import { lockSql } from '../connection/locks.js';
import type { Session } from '../connection/session.js';
import { beginSnapshot } from '../connection/snapshot.js';
import { ownRows } from '../schema/relations.js';
import { readBaseline } from './baseline.js';
import { changePublication, withSender } from './sessions.js';
import { sortTables } from './tables.js';

/**
 * Makes the publication and then the slot, whose changes begin exactly where its snapshot ends. The session is left in
 * that snapshot. The server makes a slot only once every transaction that is writing at present has ended.
 */
export async function publishAndBegin(
  session: Session,
  { name, tables }: NonNullable<KeeperOrder['publication']>,
): Promise<{ token: string; exported: string; baseline: Baseline }> {
  // Whoever wants to remove the two meanwhile ends the making of the slot, and then waits for this lock.
  await session.all(`SELECT ${lockSql('lock', '$1')}`, [name]);
  const { published } = await sortTables(session, tables);
  await changePublication(session, `CREATE PUBLICATION ${quoteName(name)}`);
  // One lock at a time cannot deadlock with the application. The making of the slot flushes these commits.
  for (const table of published)
    await changePublication(
      session,
      `SET LOCAL synchronous_commit = off; ALTER PUBLICATION ${quoteName(name)} ADD TABLE ${ownRows(table)}`,
    );
  const taken = await withSender(session, async (sender) => {
    const { rows } = await sender.query(`CREATE_REPLICATION_SLOT ${quoteName(name)} LOGICAL pgoutput EXPORT_SNAPSHOT`);
    return beginSnapshot(session, rows[0].snapshot_name);
  });
  await session.run('SELECT pg_advisory_unlock_all()');
  return { ...taken, baseline: await readBaseline(session, name) };
}
