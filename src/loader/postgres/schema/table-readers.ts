import { quoteName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import { CATALOGS } from './archive.js';
import type { CheckSpec } from './definition.js';
import { idOf, type ObjectId } from './facts.js';
import { changeSchemaAsSource } from './like-source.js';

/** A check that a dump defines with its table or domain. */
export interface StoredCheck extends ObjectId {
  owner: ObjectId;
  spec: CheckSpec;
}

export interface TableReaders {
  isReader(object: ObjectId): boolean;
  checks: StoredCheck[];
}

/**
 * The functions that may read a table. Nothing records that, and IMMUTABLE is often untrue, so a function counts if its
 * text has the name of a relation or of another of the user's functions, or if its extension keeps rows of the user's.
 */
const READING_FUNCTIONS = `
  WITH called AS MATERIALIZED (
    SELECT p.*, ARRAY(SELECT refobjid FROM pg_depend WHERE classid = p.tableoid AND objid = p.oid AND deptype = 'e') AS extensions
    FROM pg_proc p WHERE p.oid IN (SELECT refobjid FROM pg_depend WHERE refclassid = 'pg_proc'::regclass
      AND classid IN ('pg_class'::regclass, 'pg_constraint'::regclass))
  ), names (word) AS (
    SELECT substring(lower(name) FROM '\\w+') FROM (
      SELECT relname FROM pg_class WHERE oid >= 16384 AND relkind IN ('r', 'p', 'v', 'm', 'f')
      UNION SELECT proname FROM pg_proc p WHERE oid >= 16384
        AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = p.tableoid AND objid = p.oid AND deptype = 'e')
      UNION SELECT 'execute') AS known (name))
  SELECT oid FROM called WHERE CASE WHEN extensions <> '{}' THEN extensions && $1::oid[] ELSE EXISTS (
    SELECT FROM regexp_split_to_table(lower(prosrc), '\\W+') AS word WHERE word IN (TABLE names)
    UNION ALL SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = called.oid
      AND refclassid IN ('pg_class'::regclass, 'pg_proc'::regclass)) END`;

/** The checks and indexes that may read other tables, and so must wait for all rows. */
export async function findTableReaders(session: Session, extensionsWithRows: number[]): Promise<TableReaders> {
  const readers = await session.all<ObjectId>(
    `SELECT DISTINCT classid AS catalog, objid AS oid FROM pg_depend
     WHERE refclassid = 'pg_proc'::regclass AND refobjid IN (${READING_FUNCTIONS})`,
    [extensionsWithRows],
  );
  const ids = new Set(readers.map(idOf));
  const constraints = readers.filter(({ catalog }) => catalog === CATALOGS.constraint).map(({ oid }) => oid);
  const checks = constraints.length === 0 ? [] : await readChecks(session, constraints);
  return { isReader: (object) => ids.has(idOf(object)), checks };
}

export function dropSqlOfCheck({ subject, name }: CheckSpec): string {
  return `ALTER ${subject} DROP CONSTRAINT IF EXISTS ${quoteName(name)}`;
}

/** Rows that passed one by one need not pass once all are there. Returns a warning if they do not. */
export async function addCheck(session: Session, spec: CheckSpec): Promise<string | undefined> {
  const { subject, name, definition } = spec;
  const add = (ending: string): Promise<void> =>
    changeSchemaAsSource(session, spec, () =>
      session.run(`ALTER ${subject} ADD CONSTRAINT ${quoteName(name)} ${definition} ${ending}`),
    );
  try {
    await add('');
    return undefined;
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    if (error.code === '42710') return undefined;
    if (!/^(23|P0|0A)/.test(error.code)) throw error;
    await add('NOT VALID');
    const validation = `ALTER ${subject} VALIDATE CONSTRAINT ${quoteName(name)};`;
    return `The check ${name} holds for new rows only, because it cannot be validated: ${error.reason}. To mend: ${validation}`;
  }
}

async function readChecks(session: Session, oids: number[]): Promise<StoredCheck[]> {
  const rows = await session.withAllNamesQuoted(() =>
    session.all<{ oid: number; table: number; domain: number } & Omit<CheckSpec, 'kind'>>(
      `SELECT oid, conrelid AS table, contypid AS domain, conname AS name, pg_get_constraintdef(oid) AS definition,
         CASE WHEN conrelid <> 0 THEN 'TABLE ' || conrelid::regclass ELSE 'DOMAIN ' || contypid::regtype END AS subject
       FROM pg_constraint WHERE oid = ANY ($1) AND contype = 'c' AND convalidated AND conislocal ORDER BY conname`,
      [oids],
    ),
  );
  return rows.map(({ oid, table, domain, ...spec }) => ({
    catalog: CATALOGS.constraint,
    oid,
    owner: table ? { catalog: CATALOGS.class, oid: table } : { catalog: CATALOGS.type, oid: domain },
    spec: { kind: 'check', ...spec },
  }));
}
