import type { Baseline } from '../../../formats/live.js';
import type { Session } from '../connection/session.js';

/** Objects with a lower oid came with the server. */
const IS_OWN = 'oid >= 16384';
const LASTING_SCHEMAS = "(SELECT oid FROM pg_namespace WHERE nspname !~ '^pg_(temp|toast)')";
const LASTING = `(SELECT oid FROM pg_class WHERE ${IS_OWN} AND relnamespace IN ${LASTING_SCHEMAS})`;

/** For each catalog, the rows that count. A changed row has a new xmin. */
const CATALOGS = {
  pg_attribute: `attrelid IN ${LASTING}`,
  pg_attrdef: `adrelid IN ${LASTING}`,
  pg_trigger: `tgrelid IN ${LASTING}`,
  pg_rewrite: `ev_class IN ${LASTING}`,
  pg_inherits: `inhrelid IN ${LASTING}`,
  pg_sequence: `seqrelid IN ${LASTING}`,
  pg_constraint: `${IS_OWN} AND connamespace IN ${LASTING_SCHEMAS}`,
  pg_type: `${IS_OWN} AND typnamespace IN ${LASTING_SCHEMAS}`,
  pg_proc: `${IS_OWN} AND pronamespace IN ${LASTING_SCHEMAS}`,
  pg_namespace: `oid IN ${LASTING_SCHEMAS}`,
  pg_description: "objoid >= 16384 AND classoid <> 'pg_largeobject'::regclass",
  ...Object.fromEntries(
    ['enum', 'policy', 'extension', 'statistic_ext', 'event_trigger', 'operator', 'cast', 'collation'].map((name) => [
      `pg_${name}`,
      IS_OWN,
    ]),
  ),
};

/** TRUNCATE changes a row of pg_class too, so there the content counts. */
const SIGNATURE = `
  SELECT count(*) || ':' || coalesce(sum(hashtextextended(line, 0)), 0) FROM (
    SELECT concat_ws(' ', oid, relname, relnamespace, relpersistence, relreplident, reloptions, relrowsecurity, relforcerowsecurity)
    FROM pg_class WHERE oid IN ${LASTING}
    ${Object.entries(CATALOGS)
      .map(([catalog, test]) => `UNION ALL SELECT '${catalog}' || xmin FROM ${catalog} WHERE ${test}`)
      .join('\n')}) AS rows (line)`;

const PRIVILEGES = `
  SELECT coalesce(json_object_agg(name, left(md5(concat(owner::regrole, acl)), 8)), '{}') FROM (
    SELECT oid::regclass::text, relowner, relacl FROM pg_class WHERE oid IN ${LASTING} AND relkind NOT IN ('i', 'I')
    UNION ALL SELECT oid::regprocedure::text, proowner, proacl FROM pg_proc WHERE ${CATALOGS.pg_proc}
    UNION ALL SELECT 'schema ' || nspname, nspowner, nspacl FROM pg_namespace WHERE ${CATALOGS.pg_namespace}
  ) AS objects (name, owner, acl)`;

const FILES = `
  SELECT coalesce(json_object_agg(prrelid, relfilenode::text), '{}') FROM pg_publication_rel
  JOIN pg_publication p ON p.oid = prpubid JOIN pg_class c ON c.oid = prrelid WHERE pubname = $1`;

/** Unlike pg_dump, this locks no table, and so can be asked again and again while the application runs. */
export async function readSignature(session: Session): Promise<string> {
  return String(await session.value(SIGNATURE));
}

/** ALTER TABLE can change every row without a change being sent. Whenever it does, it alters a column's row too. */
export async function readPublished(session: Session, name: string): Promise<Baseline['published']> {
  const rows = await session.all<{ oid: number; shape: string }>(
    `SELECT prrelid AS oid, md5(r.oid || ' ' || prrelid::regclass ||
       ARRAY(SELECT a.xmin::text FROM pg_attribute a WHERE attrelid = prrelid AND attnum > 0 ORDER BY attnum)::text ||
       ARRAY(SELECT t.xmin::text FROM pg_trigger t WHERE tgrelid = prrelid AND tgenabled IN ('A', 'R') ORDER BY t.oid)::text) AS shape
     FROM pg_publication_rel r JOIN pg_publication p ON p.oid = prpubid WHERE pubname = $1`,
    [name],
  );
  return Object.fromEntries(rows.map(({ oid, shape }) => [oid, shape]));
}

export async function readPrivileges(session: Session): Promise<Baseline['privileges']> {
  return (await session.value<Baseline['privileges']>(PRIVILEGES)) ?? {};
}

export async function readBaseline(session: Session, name: string): Promise<Baseline> {
  return {
    signature: await readSignature(session),
    published: await readPublished(session, name),
    files: (await session.value<Baseline['files']>(FILES, [name])) ?? {},
    privileges: await readPrivileges(session),
  };
}
