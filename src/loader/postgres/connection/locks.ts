import type { Session } from './session.js';

const heldBy = new WeakMap<Session, string>();

/**
 * Waits until no other backend works on the object, and holds it until the next call. The backend of a killed
 * import runs on until it notices, and may yet commit; what the next run finds must be final.
 */
export async function lockObject(session: Session, object: string, part?: string): Promise<void> {
  const lock = (mode: string, parameter: string): string =>
    `pg_advisory_lock${mode}(hashtextextended('distmon ' || ${parameter}, 0))`;
  const wanted = JSON.stringify([object, part]);
  if (heldBy.get(session) === wanted) return;
  heldBy.delete(session);
  await session.run('SELECT pg_advisory_unlock_all()');
  if (part === undefined) await session.all(`SELECT ${lock('', '$1')}`, [object]);
  else await session.all(`SELECT ${lock('_shared', '$1')}, ${lock('', '$1 || $2')}`, [object, part]);
  heldBy.set(session, wanted);
}
