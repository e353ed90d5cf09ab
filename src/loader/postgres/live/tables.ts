import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import { printName } from '../schema/names.js';
import { ownRows, type Relation, readExtensionRelations, readRelations } from '../schema/relations.js';

export type Obstacle = 'keyless' | 'unlogged' | 'generated' | 'incomparable' | 'trigger' | 'extension' | 'hashed';

export interface SortedTables {
  published: Relation[];
  /** These are copied once more at the cut-over. */
  unpublished: (Relation & { obstacle: Obstacle; bytes: number })[];
  sequences: Relation[];
}

interface Traits {
  oid: number;
  bytes: string;
  isLogged: boolean;
  isFull: boolean;
  /** The columns by which a changed row is found in the target. Null if there is no index for that. */
  key: string[] | null;
  hasActiveTrigger: boolean;
}

const TRAITS = `
  SELECT c.oid, c.relpersistence = 'p' AS "isLogged", c.relreplident = 'f' AS "isFull",
    coalesce((SELECT sum(pg_table_size(relid)) FROM pg_partition_tree(c.oid)), pg_table_size(c.oid)) AS bytes,
    (SELECT ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (indkey))
     FROM pg_index WHERE indrelid = c.oid AND indisvalid AND indimmediate
       AND CASE c.relreplident WHEN 'i' THEN indisreplident WHEN 'n' THEN false ELSE indisprimary END) AS key,
    EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgenabled IN ('A', 'R')) AS "hasActiveTrigger"
  FROM pg_class c WHERE c.oid = ANY ($1)`;

/** Types in which equal values are the same value, but for the sign of a zero. */
const EXACT_TYPES =
  'bool,int2,int4,int8,float4,float8,money,oid,uuid,bytea,inet,date,time,timestamp,timestamptz,text,varchar';

const INEXACT = `
  SELECT c.oid, pg_table_size(c.oid) AS bytes FROM pg_class c
  WHERE c.oid = ANY ($1) AND relreplident = 'f'
    AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary AND indimmediate)
    AND EXISTS (SELECT FROM pg_attribute JOIN pg_type t ON t.oid = atttypid LEFT JOIN pg_collation l ON l.oid = attcollation
      WHERE attrelid = c.oid AND attnum > 0 AND (NOT coalesce(collisdeterministic, true) OR NOT (
        typtype = 'e' OR t.oid = ANY ('{${EXACT_TYPES}}'::regtype[]) OR t.oid = ANY ('{numeric,bpchar}'::regtype[]) AND atttypmod >= 0)))`;

/**
 * Without a key, the target changes any row that equals the source's, and may so take 1.0 for 1.00. Gives those of the
 * published tables in which that can happen.
 */
export async function findInexact(session: Session, tables: Relation[]): Promise<(Relation & { bytes: number })[]> {
  const rows = await session.all<{ oid: number; bytes: string }>(INEXACT, [tables.map(({ oid }) => oid)]);
  const sizes = new Map(rows.map(({ oid, bytes }) => [oid, Number(bytes)]));
  return tables.filter(({ oid }) => sizes.has(oid)).map((table) => ({ ...table, bytes: sizes.get(table.oid) ?? 0 }));
}

/** The named tables and sequences that hold something themselves. */
export async function findWithContent(session: Session, names: string[]): Promise<Relation[]> {
  const wanted = new Set(names);
  const all = [...(await readRelations(session)), ...(await readExtensionRelations(session))];
  return all.filter((relation) => wanted.has(printName(relation)) && (relation.kind !== 'p' || relation.routesRows));
}

/** A table is published only if no statement on it can fail by that, and the target can apply each change exactly once. */
export async function sortTables(session: Session, names: string[]): Promise<SortedTables> {
  const relations = await findWithContent(session, names);
  const rows = await session.all<Traits>(TRAITS, [relations.map(({ oid }) => oid)]);
  const traits = new Map(rows.map((row) => [row.oid, row]));
  const sorted: SortedTables = {
    published: [],
    unpublished: [],
    sequences: relations.filter(({ kind }) => kind === 'S'),
  };
  for (const relation of relations) {
    const own = traits.get(relation.oid);
    if (!own || relation.kind === 'S') continue;
    const obstacle = await obstacleOf(session, relation, own);
    if (obstacle) sorted.unpublished.push({ ...relation, obstacle, bytes: Number(own.bytes) });
    else sorted.published.push(relation);
  }
  return sorted;
}

async function obstacleOf(session: Session, relation: Relation, traits: Traits): Promise<Obstacle | undefined> {
  const { isLogged, isFull, key, hasActiveTrigger } = traits;
  if (relation.extension) return 'extension';
  if (relation.routesRows) return 'hashed';
  if (!isLogged) return 'unlogged';
  if (!key && !isFull) return 'keyless';
  if (relation.columns.some(({ name, isGenerated }) => isGenerated && (isFull || key?.includes(name))))
    return 'generated';
  if (hasActiveTrigger) return 'trigger';
  return key || (await canCompareRows(session, relation)) ? undefined : 'incomparable';
}

/** Without a key, the target finds a row by comparing all its values, which some types such as json do not allow. */
async function canCompareRows(session: Session, relation: Relation): Promise<boolean> {
  try {
    await session.run(`SELECT DISTINCT * FROM ${ownRows(relation)} LIMIT 0`);
    return true;
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}
