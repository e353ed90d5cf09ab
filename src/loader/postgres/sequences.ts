import { qualify, type RelationName } from './names.js';
import type { Session } from './session.js';

const UNUSED = ' unused';

/** The last value, marked if the sequence has yet to hand it out. */
export async function readSequence(session: Session, sequence: RelationName): Promise<string | undefined> {
  return session.value(
    `SELECT last_value || CASE WHEN is_called THEN '' ELSE '${UNUSED}' END FROM ${qualify(sequence)}`,
  );
}

export async function writeSequence(session: Session, sequence: RelationName, state: string): Promise<void> {
  const isCalled = !state.endsWith(UNUSED);
  await session.all('SELECT setval($1, $2, $3)', [qualify(sequence), state.replace(UNUSED, ''), isCalled]);
}
