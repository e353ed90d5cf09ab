import { Session } from './session.js';

/** Other jobs, and other people, must still get theirs. */
const RESERVED_CONNECTIONS = 24;

/** SQL for how many more connections the server would accept from this user. */
export const FREE_CONNECTIONS = `
  WITH other AS (SELECT datid, usesysid FROM pg_stat_activity
    WHERE pid <> pg_backend_pid() AND datid IS NOT NULL AND usesysid IS NOT NULL)
  SELECT greatest(0, least(
    current_setting('max_connections')::int - (SELECT count(*) FROM other) - CASE WHEN rolsuper THEN 0 ELSE
      current_setting('superuser_reserved_connections')::int
      + coalesce(current_setting('reserved_connections', true)::int, 0) END,
    CASE WHEN NOT rolsuper AND datconnlimit >= 0 THEN datconnlimit - (SELECT count(*) FROM other WHERE datid = d.oid) END,
    CASE WHEN NOT rolsuper AND rolconnlimit >= 0 THEN rolconnlimit - (SELECT count(*) FROM other WHERE usesysid = r.oid) END
  ))::int FROM pg_database d, pg_roles r WHERE datname = current_database() AND rolname = session_user`;

/** A further session on the same server, if that has connections to spare. A pooler does not tell whether it has. */
export async function openSpareSession(session: Session, access: 'read' | 'write'): Promise<Session | undefined> {
  if (session.isPooled || Number(await session.value(FREE_CONNECTIONS)) <= RESERVED_CONNECTIONS) return undefined;
  return Session.open(session.address, access).catch(() => undefined);
}
