import { UserError } from '../../../system/errors.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import { keyOf, nameOf, owningTables } from './entries.js';
import { dumpSchema } from './pg-dump.js';

/** These may hold or serve other objects, and a new one would be the same. */
const KEPT = ['SCHEMA', 'EXTENSION'];
const GONE = ['42P01', '42704', '42883', '42703', '3F000'];
const IN_USE = ['2BP01', '42P16'];

/**
 * Drops the objects with these keys, and the indexes, constraints and triggers of their tables: all of them or none.
 * Nothing is dropped with CASCADE, so the server itself refuses to take anything else along.
 */
export async function dropObjects(session: Session, keys: Set<string>): Promise<void> {
  const entries = await dumpSchema(session);
  const tables = owningTables(entries);
  const isToDrop = (entry: ArchiveEntry): boolean => {
    const table = tables.get(entry);
    if (table && keys.has(keyOf(table))) return true;
    // An index of this name on some other table is not the source's.
    return keys.has(keyOf(entry)) && (entry.type !== 'INDEX' || keys.size === 1) && !KEPT.includes(entry.type);
  };
  const toDrop = entries.filter((entry) => isToDrop(entry) && entry.dropSql !== '').reverse();
  const defaults = entries.filter((entry) => entry.type === 'DEFAULT ACL' && isToDrop(entry));
  if (toDrop.length + defaults.length === 0) return;
  await session.changeSchema(async () => {
    await refuseOtherPartitions(session, toDrop);
    await resetDefaultPrivileges(session, defaults);
    let pending = toDrop;
    while (pending.length > 0) {
      const inUse = new Map<ArchiveEntry, SqlError>();
      for (const entry of pending) {
        const refusal = await tryDrop(session, entry);
        if (refusal) inUse.set(entry, refusal);
      }
      if (inUse.size === pending.length) throw inUseError(session, describeInUse(inUse));
      pending = [...inUse.keys()];
    }
  });
}

async function tryDrop(session: Session, { dropSql }: ArchiveEntry): Promise<SqlError | undefined> {
  try {
    await session.run(`SAVEPOINT one; ${dropSql.replace(/ CASCADE;\s*$/, ';')}; RELEASE one`);
    return undefined;
  } catch (error) {
    if (!(error instanceof SqlError) || ![...GONE, ...IN_USE].includes(error.code)) throw error;
    await session.run('ROLLBACK TO one; RELEASE one');
    return IN_USE.includes(error.code) ? error : undefined;
  }
}

/** A partitioned table takes its partitions along even without CASCADE. */
async function refuseOtherPartitions(session: Session, toDrop: ArchiveEntry[]): Promise<void> {
  const others = await session.all<{ finding: string }>(
    `SELECT format('%s is a partition of %s', inhrelid::regclass, inhparent::regclass) AS finding
     FROM pg_inherits JOIN pg_class ON oid = inhrelid
     WHERE relispartition AND inhparent = ANY ($1) AND inhrelid <> ALL ($1)`,
    [toDrop.filter(({ type }) => type.endsWith('TABLE')).map(({ oid }) => oid)],
  );
  const findings = others.map(({ finding }) => finding);
  if (findings.length > 0) throw inUseError(session, findings);
}

/** Left in force, they would give the new objects grants that the source's do not have. */
async function resetDefaultPrivileges(session: Session, entries: ArchiveEntry[]): Promise<void> {
  const statements = await session.all<{ sql: string }>(
    `SELECT DISTINCT step, format('ALTER DEFAULT PRIVILEGES FOR ROLE %s %s ' || action, defaclrole::regrole,
       'IN SCHEMA ' || nullif(defaclnamespace, 0)::regnamespace,
       '{"r": "TABLES", "S": "SEQUENCES", "f": "FUNCTIONS", "T": "TYPES", "n": "SCHEMAS", "L": "LARGE OBJECTS"}'::json
         ->> defaclobjtype::text,
       coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC')) AS sql
     FROM pg_default_acl, LATERAL (
       SELECT 1, 'REVOKE ALL ON %s FROM %s', grantee FROM aclexplode(defaclacl)
       UNION ALL SELECT 2, 'GRANT ALL ON %s TO %s', grantee
       FROM aclexplode(acldefault(replace(defaclobjtype::text, 'S', 's')::"char", defaclrole)) WHERE defaclnamespace = 0
     ) AS steps (step, action, grantee)
     WHERE oid = ANY ($1) ORDER BY step`,
    [entries.map(({ oid }) => oid)],
  );
  for (const { sql } of statements) await session.run(sql);
}

function describeInUse(inUse: Map<ArchiveEntry, SqlError>): string[] {
  return [...inUse].map(([entry, { detail }]) => detail || `${entry.type.toLowerCase()} ${nameOf(entry)} is in use`);
}

function inUseError({ label }: Session, findings: string[]): UserError {
  const shown = [...new Set(findings)].join('; ');
  return new UserError(
    `Nothing was dropped in ${label}, because objects that are not the source's depend on its own: ${shown}.`,
    'drop or move those objects, or use another target',
  );
}
