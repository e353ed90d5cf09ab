import { LastingError } from '../../common/errors.js';
import { showTable } from '../../portable/existing-tables/names.js';
import type { TableName } from '../../portable/existing-tables/types.js';
import type { Session } from '../connection/session.js';

export interface StoredTable {
  schema: string;
  name: string;
  oid: number;
  /** Its name in SQL. */
  sql: string;
  /** What follows FROM or TRUNCATE for its rows: those of its partitions, and none of a table that inherits from it. */
  rows: string;
  /** Its own oid and those of its partitions. */
  tree: number[];
}

/** SQL for `StoredTable.sql`, whatever the search path. */
export function nameSql(oid: string): string {
  return `(SELECT format('%s.%I', relnamespace::regnamespace, relname) FROM pg_class WHERE oid = ${oid})`;
}

/** SQL for `StoredTable.rows`. */
export function rowsSql(oid: string): string {
  return `(SELECT CASE relkind WHEN 'r' THEN 'ONLY ' ELSE '' END FROM pg_class WHERE oid = ${oid}) || ${nameSql(oid)}`;
}

/** In the order of the names. */
export async function requireTables(session: Session, names: TableName[]): Promise<StoredTable[]> {
  const tables = await session.all<StoredTable>(
    `SELECT wanted.schema, wanted.name, c.oid, ${nameSql('c.oid')} AS sql, ${rowsSql('c.oid')} AS rows,
       ARRAY(SELECT c.oid UNION SELECT relid FROM pg_partition_tree(c.oid)) AS tree
     FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS wanted (schema, name, position)
     LEFT JOIN pg_namespace n ON nspname = wanted.schema
     LEFT JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = wanted.name AND c.relkind IN ('r', 'p')
     ORDER BY position`,
    [names.map(({ schema = 'public' }) => schema), names.map(({ name }) => name)],
  );
  const missing = tables.find(({ oid }) => oid === null);
  if (!missing) return tables;
  throw new LastingError(`${session.label} has no table ${showTable(missing)}.`, 'create it again');
}

export async function requireTable(session: Session, name: TableName): Promise<StoredTable> {
  return (await requireTables(session, [name]))[0] as StoredTable;
}

export function oidsOf(tables: StoredTable[]): number[] {
  return tables.flatMap(({ tree }) => tree);
}

export async function withAnyRow(session: Session, tables: StoredTable[]): Promise<StoredTable[]> {
  const found: StoredTable[] = [];
  for (const table of tables) if (await session.value(`SELECT EXISTS (SELECT FROM ${table.rows})`)) found.push(table);
  return found;
}

/** All jobs take their locks in this one order, so that none waits for another that waits for it. */
export async function lockTables(session: Session, oids: number[]): Promise<void> {
  const tables = await session.all<{ rows: string }>(
    `SELECT ${rowsSql('root')} AS rows
     FROM (SELECT DISTINCT coalesce(pg_partition_root(one)::oid, one) FROM unnest($1::oid[]) AS one) AS roots (root)
     WHERE has_table_privilege(root, 'UPDATE, DELETE, TRUNCATE') ORDER BY root`,
    [oids],
  );
  if (tables.length > 0) await session.run(`LOCK ${tables.map(({ rows }) => rows)}`);
}
