import { disallowedWarning } from '../../../formats/log-warnings.js';
import { quoteName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import { addKey, dropKey, type StoredKey, withoutKeys } from './foreign-keys.js';
import { lockTables, nameSql } from './stored-tables.js';

const ORPHAN = '23503';

/** Makes valid those of the keys that a load has left unchecked. Returns a warning for each that the rows do not allow. */
export async function checkKeys(session: Session, keys: StoredKey[]): Promise<string[]> {
  const groups = new Map<string, StoredKey[]>();
  for (const key of keys.filter(({ home, isAlterable }) => home !== null && isAlterable)) {
    const id = `${key.home} ${key.name}`;
    groups.set(id, [...(groups.get(id) ?? []), key]);
  }
  const warnings: string[] = [];
  for (const group of groups.values()) warnings.push(...(await checkKey(session, group)));
  return warnings;
}

/** `pieces` are one key, or what stands in for it on each partition. */
async function checkKey(session: Session, pieces: StoredKey[]): Promise<string[]> {
  const [key] = pieces as [StoredKey];
  const table = (await session.value<string>(`SELECT ${nameSql('$1')}`, [key.home])) as string;
  const change = (work: () => Promise<void>): Promise<void> =>
    session.changeSchema(async () => {
      await lockTables(session, [key.child, key.parent]);
      await work();
    });
  try {
    await change(async () => {
      for (const piece of pieces) await dropKey(session, piece);
      await addKey(session, table, key, true);
    });
    return [];
  } catch (error) {
    if (!(error instanceof SqlError && error.code === ORPHAN)) throw error;
    const claimingValid = pieces.filter(({ isValid }) => isValid);
    await change(() => withoutKeys(session, claimingValid, async () => undefined));
    const name = quoteName(key.name);
    const mend =
      key.child === key.home
        ? `ALTER TABLE ${table} VALIDATE CONSTRAINT ${name};`
        : 'distmon redo SAPVIEW, and then the import again.';
    const advice = `${error.detail || error.reason}. It is NOT VALID, and holds for new rows. Correct the rows, then run: ${mend}`;
    return [disallowedWarning('foreign key', `${name} of ${table}`, advice)];
  }
}
