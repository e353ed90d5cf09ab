import { quoteName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { nameSql } from './stored-tables.js';

export interface StoredTrigger {
  name: string;
  table: string;
  mode: 'ALWAYS' | 'REPLICA' | '';
  isAlterable: boolean;
}

/** The bits of `tgtype`. */
export const FIRED_BY = { insert: 4, truncate: 32 };

/** Before release 15, a partition's copy of its parent's trigger counts as internal. */
export function readTriggers(session: Session, tables: number[], events: number): Promise<StoredTrigger[]> {
  return session.all(
    `SELECT tgname AS name, ${nameSql('tgrelid')} AS table, pg_has_role(relowner, 'USAGE') AS "isAlterable",
       CASE tgenabled WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' ELSE '' END AS mode
     FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
     WHERE tgrelid = ANY ($1) AND tgtype & $2::int <> 0 AND tgenabled <> 'D'
       AND (NOT tgisinternal OR tgparentid <> 0 AND tgconstraint = 0)
     ORDER BY (SELECT count(*) FROM pg_partition_ancestors(tgrelid))`,
    [tables, events],
  );
}

/** Within a transaction, so that no one else ever finds the triggers switched off. */
export async function withoutTriggers<T>(
  session: Session,
  triggers: StoredTrigger[],
  work: () => Promise<T>,
): Promise<T> {
  const alterAll = (action: (trigger: StoredTrigger) => string): Promise<void> =>
    session.run(
      triggers.map((one) => `ALTER TABLE ONLY ${one.table} ${action(one)} TRIGGER ${quoteName(one.name)};`).join(''),
    );
  await alterAll(() => 'DISABLE');
  const result = await work();
  // A table cannot be altered while it has deferred checks.
  await session.run('SET CONSTRAINTS ALL IMMEDIATE');
  await alterAll(({ mode }) => `ENABLE ${mode}`);
  return result;
}
