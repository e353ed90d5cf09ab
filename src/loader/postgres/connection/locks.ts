import type { Session } from './session.js';

const heldBy = new WeakMap<Session, string>();

/**
 * Waits until no other backend works on the object, and holds it until the next call. The backend of a killed
 * import runs on until it notices, and may yet commit; what the next run finds must be final.
 */
export async function lockObject(session: Session, object: string, part?: string): Promise<void> {
  const wanted = JSON.stringify([object, part]);
  if (heldBy.get(session) === wanted) return;
  heldBy.delete(session);
  await session.run('SELECT pg_advisory_unlock_all()');
  if (part === undefined) await session.all(`SELECT ${lockSql('lock', '$1')}`, [object]);
  else await session.all(`SELECT ${lockSql('lock_shared', '$1')}, ${lockSql('lock', '$1 || $2')}`, [object, part]);
  heldBy.set(session, wanted);
}

/** `object` is SQL for the object's name. */
export function lockSql(kind: 'lock' | 'lock_shared' | 'xact_lock' | 'try_lock', object: string): string {
  const name = kind === 'try_lock' ? 'pg_try_advisory_lock' : `pg_advisory_${kind}`;
  return `${name}(hashtextextended('distmon ' || ${object}, 0))`;
}
