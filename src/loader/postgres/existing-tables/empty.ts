import { refuseReferrers } from '../../portable/existing-tables/obstacles.js';
import type { Referrer } from '../../portable/existing-tables/types.js';
import type { Session } from '../connection/session.js';
import { readKeys, type StoredKey, withoutKeys } from './foreign-keys.js';
import { lockTables, oidsOf, type StoredTable, withAnyRow } from './stored-tables.js';
import { FIRED_BY, readTriggers, withoutTriggers } from './triggers.js';

export function emptyTables(session: Session, tables: StoredTable[]): Promise<void> {
  return session.changeSchema(async () => {
    const filled = await withAnyRow(session, tables);
    if (filled.length === 0) return;
    const keys = await readKeysInto(session, filled);
    await lockTables(session, [...oidsOf(filled), ...keys.map(({ child }) => child)]);
    refuseReferrers(await findReferrers(session, filled, keys));
    await withoutKeys(session, keys, () => truncate(session, filled));
  });
}

/** TRUNCATE refuses a table to which a key of another one leads, even if that has no rows. */
export async function readKeysInto(session: Session, tables: StoredTable[]): Promise<StoredKey[]> {
  const oids = oidsOf(tables);
  return (await readKeys(session, oids)).filter(({ child }) => !oids.includes(child));
}

export async function findReferrers(session: Session, tables: StoredTable[], keys: StoredKey[]): Promise<Referrer[]> {
  const referrers: Referrer[] = [];
  for (const { childSql, childRows, refers, parent } of keys) {
    const { schema, name } = tables.find(({ tree }) => tree.includes(parent)) as StoredTable;
    if (await session.value(`SELECT EXISTS (SELECT FROM ${childRows} WHERE ${refers})`))
      referrers.push({ child: childSql.replace(/^public\./, '').replaceAll('"', ''), parent: { schema, name } });
  }
  return referrers;
}

export async function truncate(session: Session, tables: StoredTable[]): Promise<void> {
  const triggers = await readTriggers(session, oidsOf(tables), FIRED_BY.truncate);
  await withoutTriggers(session, triggers, () => session.run(`TRUNCATE ${tables.map(({ rows }) => rows)}`));
}
