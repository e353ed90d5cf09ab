import { UserError } from '../../../system/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { printName, qualify, type RelationName } from './names.js';
import { type Relation, ROUTING_ROOTS } from './relations.js';

/** Something that would refuse, spread or answer the removal or the loading of a table's rows. */
export interface ConstraintOrTrigger extends RelationName {
  kind: 'CONSTRAINT' | 'TRIGGER' | 'RULE';
  /** Its own name. `schema` and `name` are those of the table that it is on. */
  guard: string;
  /** Set for a check that calls a function of the user's. It is dropped only if SAPVIEW adds it. */
  mayStay?: boolean;
}

/** Those of one table or of all, by the oid of the table whose rows they bear on. */
export async function readConstraintsAndTriggers(
  session: Session,
  oid?: number,
): Promise<Map<number, ConstraintOrTrigger[]>> {
  const rows = await session.all<{ oid: number; guards: ConstraintOrTrigger[] }>(
    `WITH RECURSIVE line (oid, ancestor) AS (
       SELECT oid, oid FROM pg_class WHERE relkind IN ('r', 'p') AND ($1::oid IS NULL OR oid = $1)
       UNION SELECT oid, inhparent FROM line JOIN pg_inherits ON inhrelid = ancestor
     ), kin (oid, ancestor) AS (
       TABLE line UNION SELECT root, relid FROM (${ROUTING_ROOTS}) AS roots (root), pg_partition_tree(root)
       WHERE $1::oid IS NULL OR root = $1
     ), guard (kind, host, name, ancestor, may_stay) AS (
       SELECT 'CONSTRAINT', conrelid, conname, conrelid, contype = 'c' AND convalidated FROM pg_constraint k
       WHERE contype = 'f' AND conparentid = 0 OR contype = 'c' AND conislocal AND (NOT convalidated OR EXISTS (
         SELECT FROM pg_depend WHERE classid = k.tableoid AND objid = k.oid AND refclassid = 'pg_proc'::regclass))
       UNION ALL SELECT 'CONSTRAINT', conrelid, conname, confrelid, false FROM pg_constraint
       WHERE contype = 'f' AND conparentid = 0
       UNION ALL SELECT 'TRIGGER', tgrelid, tgname, tgrelid, false FROM pg_trigger
       WHERE NOT tgisinternal AND tgparentid = 0
       UNION ALL SELECT 'RULE', ev_class, rulename, ev_class, false FROM pg_rewrite
     )
     SELECT kin.oid, jsonb_agg(DISTINCT jsonb_build_object(
       'kind', kind, 'schema', nspname, 'name', relname, 'guard', guard.name, 'mayStay', may_stay)) AS guards
     FROM kin JOIN guard USING (ancestor) JOIN pg_class c ON c.oid = host JOIN pg_namespace n ON n.oid = relnamespace
     GROUP BY kin.oid`,
    [oid],
  );
  return new Map(rows.map((row) => [row.oid, row.guards]));
}

/** Another package may drop the same foreign key at the same time. */
export function dropSqlOf(object: ConstraintOrTrigger): string {
  const name = `${object.kind} IF EXISTS ${quoteName(object.guard)}`;
  return object.kind === 'CONSTRAINT'
    ? `ALTER TABLE ${qualify(object)} DROP ${name}`
    : `DROP ${name} ON ${qualify(object)}`;
}

/** Drops those whose `dropSqlOf` is in `own`, which SAPVIEW creates again. Any other one stops the task. */
export async function dropConstraintsAndTriggers(session: Session, relation: Relation, own: string[]): Promise<void> {
  const all = (await readConstraintsAndTriggers(session, relation.oid)).get(relation.oid) ?? [];
  const found = all.filter((object) => !object.mayStay || own.includes(dropSqlOf(object)));
  const others = found.filter((object) => !own.includes(dropSqlOf(object)));
  if (others.length > 0) {
    const names = others.map((one) => `${one.kind.toLowerCase()} ${showName(one.guard)} on ${printName(one)}`);
    throw new UserError(
      `The rows of ${showName(printName(relation))} were left as they are, because the target has what the source has not: ${names.join(', ')}.`,
      'drop that, then run again',
    );
  }
  for (const object of found) await session.changeSchema(() => session.run(dropSqlOf(object)));
}

/** Within a transaction, so that no one else ever finds the triggers switched off. */
export async function withoutTriggers<T>(session: Session, relation: Relation, work: () => Promise<T>): Promise<T> {
  const triggers = await session.all<{ name: string; mode: string }>(
    `SELECT tgname AS name, CASE tgenabled WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' ELSE '' END AS mode
     FROM pg_trigger WHERE tgrelid = $1 AND NOT tgisinternal AND tgenabled <> 'D'`,
    [relation.oid],
  );
  const alter = `ALTER TABLE ONLY ${qualify(relation)}`;
  for (const { name } of triggers) await session.run(`${alter} DISABLE TRIGGER ${quoteName(name)}`);
  const result = await work();
  for (const { name, mode } of triggers) {
    await session.run(`SET CONSTRAINTS ALL IMMEDIATE; ${alter} ENABLE ${mode} TRIGGER ${quoteName(name)}`);
  }
  return result;
}
