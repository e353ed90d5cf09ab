import { quoteName, quoteText } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { nameSql, rowsSql } from './stored-tables.js';

export interface StoredKey {
  name: string;
  child: number;
  childSql: string;
  /** As in `StoredTable`. */
  childRows: string;
  /** The partitions that hold the child's rows. Empty unless it is partitioned. */
  leaves: string[];
  parent: number;
  /** Without NOT VALID. */
  definition: string;
  comment: string | null;
  isValid: boolean;
  /** SQL that is true for a row of the child that refers to something. */
  refers: string;
  /** Whether this user may drop it and add it again. */
  isAlterable: boolean;
  /** Set while it awaits its check: the table on which it is to be valid. */
  home: number | null;
}

/**
 * Tells a key that a load has left unchecked from one that was meant to be NOT VALID, also after a start over. It is the
 * comment of one of the key's internal triggers, where it commits with the rows, goes with the key and is in no dump.
 */
const MARK = 'distmon has yet to check this foreign key for the table with the oid ';

const KEYS = `
  SELECT conname AS name, conrelid AS child, ${nameSql('conrelid')} AS "childSql", ${rowsSql('conrelid')} AS "childRows",
    ARRAY(SELECT ${nameSql('relid')} FROM pg_partition_tree(conrelid) WHERE isleaf AND level > 0) AS leaves,
    confrelid AS parent, convalidated AS "isValid",
    regexp_replace(pg_get_constraintdef(k.oid), ' NOT VALID$', '') AS definition,
    obj_description(k.oid, 'pg_constraint') AS comment,
    (SELECT string_agg(format('%I IS NOT NULL', attname), ' AND ') FROM pg_attribute
     WHERE attrelid = conrelid AND attnum = ANY (conkey)) AS refers,
    pg_has_role(c.relowner, 'USAGE') AND has_schema_privilege(p.relnamespace, 'USAGE')
      AND true = ALL (SELECT has_column_privilege(confrelid, number, 'REFERENCES') FROM unnest(confkey) AS number) AS "isAlterable",
    (SELECT home.oid FROM pg_trigger t, pg_class home WHERE tgconstraint = k.oid
       AND home.oid IN (SELECT conrelid UNION SELECT relid FROM pg_partition_ancestors(conrelid))
       AND obj_description(t.oid, 'pg_trigger') = $2 || home.oid LIMIT 1) AS home
  FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid JOIN pg_class p ON p.oid = confrelid
  WHERE contype = 'f' AND conparentid = 0 AND (conrelid = ANY ($1) OR confrelid = ANY ($1)) ORDER BY conrelid, conname`;

/** The keys from and to these tables. The search path must be empty, so that each definition names its parent in full. */
export function readKeys(session: Session, tables: number[]): Promise<StoredKey[]> {
  return session.all(KEYS, [tables, MARK]);
}

/** Within a transaction, so that no one else ever finds the keys missing. They come back NOT VALID. */
export async function withoutKeys<T>(session: Session, keys: StoredKey[], work: () => Promise<T>): Promise<T> {
  for (const key of keys) await dropKey(session, key);
  const result = await work();
  for (const key of keys) {
    const isSpread = key.isValid && isPartitioned(key);
    if (isSpread && key.leaves.length === 0) await addKey(session, key.childSql, key, true);
    // Before release 18, only the partitions of a partitioned table can have a key that is not valid.
    for (const table of isSpread ? key.leaves : [key.childSql]) {
      await addKey(session, table, key, false);
      await markUnchecked(session, table, key);
    }
  }
  return result;
}

export function dropKey(session: Session, { childSql, name }: StoredKey): Promise<void> {
  return session.run(`ALTER TABLE ${childSql} DROP CONSTRAINT ${quoteName(name)}`);
}

export async function addKey(session: Session, table: string, key: StoredKey, isValid: boolean): Promise<void> {
  const name = quoteName(key.name);
  await session.run(`ALTER TABLE ${table} ADD CONSTRAINT ${name} ${key.definition}${isValid ? '' : ' NOT VALID'}`);
  if (key.comment !== null) await session.run(`COMMENT ON CONSTRAINT ${name} ON ${table} IS ${quoteText(key.comment)}`);
}

/** Does nothing for a key that was meant to be NOT VALID. */
export async function markUnchecked(session: Session, table: string, key: StoredKey): Promise<void> {
  if (!key.isValid && key.home === null) return;
  const trigger = await session.value<string>(
    `SELECT min(tgname::text) FROM pg_trigger JOIN pg_constraint k ON k.oid = tgconstraint AND conrelid = tgrelid
     WHERE conrelid = $1::regclass AND conname = $2`,
    [table, key.name],
  );
  const mark = quoteText(MARK + (key.home ?? key.child));
  if (trigger) await session.run(`COMMENT ON TRIGGER ${quoteName(trigger)} ON ${table} IS ${mark}`);
}

export function isPartitioned({ childRows, childSql }: StoredKey): boolean {
  return childRows === childSql;
}
