// A table that gets a new file in the source can lose its rows from the snapshot. After a TRUNCATE that is harmless, and
// the target's table then gets a new file too. After pg_repack, nothing would bring the rows.
import type { Baseline, Rewritten } from '../../../formats/live.js';
import type { Session } from '../connection/session.js';
import { qualify } from '../schema/names.js';
import type { Relation } from '../schema/relations.js';
import type { Pair } from './leftovers.js';

/** It is asked after the last export, and before the first change is applied. */
export async function findRewritten(
  { source, target }: Omit<Pair, 'searchPath'>,
  { files }: Baseline,
): Promise<Rewritten> {
  const tables = await source.all<{ oid: number; schema: string; name: string }>(
    `SELECT c.oid, nspname AS schema, relname AS name FROM json_each_text($1)
     JOIN pg_class c ON c.oid = key::oid JOIN pg_namespace n ON n.oid = relnamespace WHERE relfilenode::text <> value`,
    [JSON.stringify(files)],
  );
  const rewritten: Rewritten = {};
  for (const table of tables) rewritten[table.oid] = await fileOf(target, qualify(table));
  return rewritten;
}

export async function findUntruncated(target: Session, tables: Relation[], rewritten: Rewritten): Promise<Relation[]> {
  const found: Relation[] = [];
  for (const table of tables.filter(({ oid }) => oid in rewritten))
    if ((await fileOf(target, qualify(table))) === rewritten[table.oid]) found.push(table);
  return found;
}

async function fileOf(target: Session, name: string): Promise<string> {
  return (await target.value<string>('SELECT pg_relation_filenode(to_regclass($1))::text', [name])) ?? '';
}
