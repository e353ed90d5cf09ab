import type { Session } from '../connection/session.js';

/**
 * Lets the owner of one table, or of all, reach every row although row-level security is forced on it. It must be
 * called within a transaction of the target, so that no one else ever finds a table without it.
 */
export async function withoutForcedRowSecurity<T>(
  session: Session,
  table: number | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const tables = await session.all<{ name: string }>(
    `SELECT oid::regclass::text AS name FROM pg_class
     WHERE relforcerowsecurity AND row_security_active(oid) AND pg_has_role(relowner, 'USAGE')
       AND ($1::oid IS NULL OR oid = $1) ORDER BY oid`,
    [table],
  );
  const alterAll = (action: string): Promise<void> =>
    session.run(tables.map(({ name }) => `ALTER TABLE ONLY ${name} ${action} ROW LEVEL SECURITY;`).join(''));
  await alterAll('NO FORCE');
  const result = await work();
  await alterAll('FORCE');
  return result;
}
