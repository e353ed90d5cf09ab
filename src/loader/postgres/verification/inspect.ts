import type { CatalogObject, Inspection } from '../../../formats/dbtool.js';
import { UserError } from '../../../system/errors.js';
import { hashText } from '../../common/sql.js';
import type { InspectRequest } from '../../interface.js';
import { IDENTITY } from '../connection/identity.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from '../schema/archive.js';
import { fingerprintOf, isCopied, isGrant, keyOf, nameOf } from '../schema/entries.js';
import { IS_USER_RELATION } from '../schema/names.js';
import { listOmissions } from '../schema/omissions.js';
import { dumpSchema } from '../schema/pg-dump.js';

export async function inspect(
  session: Session,
  { role, options, peer }: InspectRequest,
): Promise<Omit<Inspection, 'dbType'>> {
  if (role === 'source') await refuseUnreadable(session);
  else await refuseReadOnly(session);
  const [server] = await session.all<{ identity: string; freeConnections: number }>(SERVER);
  const head = { label: session.label, ...server };
  if (peer)
    return { ...head, ...(await (await import('./inspect-portable.js')).inspectForPeer(session, role, peer, options)) };
  const entries = await dumpSchema(session.address);
  const omissions = role === 'source' ? await listOmissions(session, entries, options) : [];
  return { ...head, objects: listObjects(entries), notCopied: omissions.map(({ sentence }) => sentence) };
}

const SERVER = `
  WITH other AS (SELECT datid, usesysid FROM pg_stat_activity
    WHERE pid <> pg_backend_pid() AND datid IS NOT NULL AND usesysid IS NOT NULL)
  SELECT (${IDENTITY}) AS identity,
    greatest(0, least(
      current_setting('max_connections')::int - (SELECT count(*) FROM other) - CASE WHEN rolsuper THEN 0 ELSE
        current_setting('superuser_reserved_connections')::int
        + coalesce(current_setting('reserved_connections', true)::int, 0) END,
      CASE WHEN NOT rolsuper AND datconnlimit >= 0 THEN datconnlimit - (SELECT count(*) FROM other WHERE datid = d.oid) END,
      CASE WHEN NOT rolsuper AND rolconnlimit >= 0 THEN rolconnlimit - (SELECT count(*) FROM other WHERE usesysid = r.oid) END
    ))::int AS "freeConnections"
  FROM pg_database d, pg_roles r WHERE datname = current_database() AND rolname = session_user`;

async function refuseUnreadable(session: Session): Promise<void> {
  const listWhere = (test: string): Promise<string | undefined> =>
    session.value(
      `SELECT string_agg(c.oid::regclass::text, ', ' ORDER BY c.oid)
       FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
       WHERE c.relkind IN ('r', 'p', 'S') AND ${IS_USER_RELATION} AND ${test}`,
    );
  const { user } = session.address;
  const hidden = await listWhere('row_security_active(c.oid)');
  if (hidden) {
    throw new UserError(
      `Row-level security would hide rows of ${hidden} from the user ${user}.`,
      'connect as a superuser or as a role with BYPASSRLS',
    );
  }
  const closed = await listWhere("NOT (has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(n.oid, 'USAGE'))");
  if (closed) throw new UserError(`The user ${user} may not read ${closed}.`, 'grant SELECT, or pg_read_all_data');
}

async function refuseReadOnly(session: Session): Promise<void> {
  const isReadOnly = await session.value(
    "SELECT pg_is_in_recovery() OR reset_val::bool FROM pg_settings WHERE name = 'default_transaction_read_only'",
  );
  if (isReadOnly) {
    throw new UserError(`${session.label} is a standby or is set to read only.`, 'name a database that can be written');
  }
}

/** Owners and grants are left out, since the copy may have been told to leave them out. */
function listObjects(entries: ArchiveEntry[]): CatalogObject[] {
  const listed = entries.filter((entry) => isCopied(entry) && !isGrant(entry) && !isAlwaysThere(entry));
  const objects = new Map<string, CatalogObject>();
  for (const entry of listed) {
    const key = keyOf(entry);
    // Comments on operators of one name share a key.
    const earlier = objects.get(key)?.fingerprint;
    const fingerprint = earlier ? hashText(earlier + fingerprintOf(entry)) : fingerprintOf(entry);
    objects.set(key, { kind: entry.type.toLowerCase(), name: nameOf(entry), key, fingerprint });
  }
  return [...objects.values()];
}

function isAlwaysThere({ type, tag }: ArchiveEntry): boolean {
  return (type === 'SCHEMA' && tag === 'public') || (type === 'COMMENT' && tag === 'SCHEMA public');
}
