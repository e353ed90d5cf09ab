import type { StoredSizes } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { flatName, IS_USER_RELATION, printName, type RelationName } from './names.js';
import { IS_REGISTERED, ROUTING_ROOTS } from './relations.js';

/** Each size stands under its name for either kind of target, since the caller does not know which it is. */
export async function readSizes(session: Session): Promise<StoredSizes> {
  const rows = await session.all<RelationName & { bytes: string; keyBytes: string | null }>(
    `SELECT n.nspname AS schema, c.relname AS name,
       CASE WHEN c.oid IN (${ROUTING_ROOTS}) THEN (SELECT sum(pg_table_size(relid)) FROM pg_partition_tree(c.oid))
         ELSE pg_table_size(c.oid) END AS bytes,
       (SELECT pg_relation_size(indexrelid) FROM pg_index WHERE indrelid = c.oid AND indisprimary) AS "keyBytes"
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
     WHERE c.relkind IN ('r', 'p', 'S', 'i', 'I') AND (${IS_USER_RELATION} OR ${IS_REGISTERED})`,
  );
  const sizes: StoredSizes = { objects: new Map(), keys: new Map() };
  for (const nameOf of [flatName, printName]) {
    for (const row of rows) {
      sizes.objects.set(nameOf(row), Number(row.bytes));
      if (row.keyBytes !== null) sizes.keys.set(nameOf(row), Number(row.keyBytes));
    }
  }
  return sizes;
}
