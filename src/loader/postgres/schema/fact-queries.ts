import { CATALOGS } from './archive.js';
import { asExpressions, asQuery, asRuleActions, asSqlBody, type Rewording, ruleActionsOf } from './rewording.js';

/**
 * A query of the catalogs. `oid` is the object's, `part` names a column or constraint of it, and `context` is passed to
 * the rewordings. Each other column is a fact, unless it is NULL or false.
 */
export interface FactQuery {
  catalog: number;
  sql: string;
  /** By column, for those that hold SQL. */
  rewordings?: Record<string, (context: string) => Rewording>;
}

/** A fact that an earlier release cannot have is absent where it has its default, so that an upgrade changes none. */
export function factQueries(release: number): FactQuery[] {
  const since: Since = (first, sql) => (release >= first ? sql : 'NULL');
  const indexRewordings = { expressions: asExpressions, condition: asExpressions };
  return [
    { catalog: CATALOGS.class, sql: RELATIONS, rewordings: { query: asQuery, 'partition expressions': asExpressions } },
    { catalog: CATALOGS.class, sql: columns(since), rewordings: { expression: asExpressions } },
    { catalog: CATALOGS.class, sql: checks('conrelid'), rewordings: { condition: asExpressions } },
    { catalog: CATALOGS.class, sql: SEQUENCES },
    { catalog: CATALOGS.class, sql: indexes(since, 'indexrelid'), rewordings: indexRewordings },
    { catalog: CATALOGS.constraint, sql: indexes(since, 'k.oid'), rewordings: indexRewordings },
    { catalog: CATALOGS.constraint, sql: checks('k.oid'), rewordings: { condition: asExpressions } },
    { catalog: CATALOGS.type, sql: DOMAINS, rewordings: { default: asExpressions } },
    { catalog: CATALOGS.type, sql: checks('contypid'), rewordings: { condition: asExpressions } },
    { catalog: CATALOGS.proc, sql: routines(since), rewordings: { defaults: () => asExpressions(''), SQL: asSqlBody } },
    { catalog: CATALOGS.trigger, sql: TRIGGERS, rewordings: { condition: asExpressions } },
    { catalog: CATALOGS.rewrite, sql: RULES, rewordings: { actions: asRuleActions } },
    { catalog: CATALOGS.policy, sql: POLICIES, rewordings: { using: asExpressions, 'with check': asExpressions } },
    { catalog: CATALOGS.statistics, sql: statistics(since), rewordings: { expressions: asExpressions } },
    { catalog: CATALOGS.collation, sql: COLLATIONS },
    { catalog: CATALOGS.opclass, sql: OPERATOR_CLASSES },
    { catalog: CATALOGS.opfamily, sql: OPERATOR_FAMILIES },
  ];
}

type Since = (release: number, sql: string) => string;

const sorted = (array: string): string =>
  `(SELECT string_agg(item::text, ', ' ORDER BY item::text COLLATE "C") FROM unnest(${array}) AS item)`;

const columnsOf = (table: string, numbers: string): string => `ARRAY(
  SELECT coalesce(attname, '(expression)') FROM unnest(${numbers}::int2[]) WITH ORDINALITY AS k (number, position)
  LEFT JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY position)`;

const wordFor = (code: string, words: Record<string, string>): string =>
  `'${JSON.stringify(words)}'::json ->> ${code}::text`;

const FIRING = { D: 'never', R: 'on a replica', A: 'always' };

/** A child's columns stand in the order in which it got them, which a dump does not keep. */
const RELATIONS = `
  SELECT c.oid, c.oid::regclass::text AS context, relpersistence = 'u' AND relkind = 'r' AS unlogged,
    ${wordFor('relkind', { r: 'table', p: 'partitioned table', f: 'foreign table', v: 'view', m: 'materialized view' })} AS kind,
    (SELECT string_agg(attname, ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0
      AND NOT attisdropped AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid)) AS columns,
    (SELECT string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno) FROM pg_inherits WHERE inhrelid = c.oid) AS parents,
    pg_get_expr(relpartbound, c.oid) AS "partition bound", pg_get_expr(partexprs, c.oid) AS "partition expressions",
    CASE WHEN partexprs IS NULL THEN pg_get_partkeydef(c.oid)
      ELSE partstrat::text || ' ' || ${columnsOf('c.oid', 'partattrs')}::text END AS "partition key",
    nullif(reloftype, 0)::regtype::text AS "row type", ${sorted('reloptions')} AS options,
    (SELECT amname FROM pg_am WHERE oid = relam AND amname <> 'heap' AND relkind <> 'p') AS "access method",
    relforcerowsecurity AS "forces row security",
    CASE WHEN relkind IN ('r', 'p') THEN ${wordFor('relreplident', { f: 'full', n: 'nothing' })} END AS "replica identity",
    (SELECT concat_ws(' ', srvname, ${sorted('ftoptions')}) FROM pg_foreign_table JOIN pg_foreign_server s ON s.oid = ftserver
      WHERE ftrelid = c.oid) AS server,
    CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END AS query
  FROM pg_class c LEFT JOIN pg_partitioned_table ON partrelid = c.oid WHERE relkind IN ('r', 'p', 'f', 'v', 'm')`;

/** A new child takes NOT NULL and the storage from its parents, whatever the child in the source has. */
const columns = (since: Since): string => `
  SELECT attrelid AS oid, 'column ' || attname AS part, attrelid::regclass::text AS context,
    CASE WHEN relkind NOT IN ('v', 'm') THEN format_type(atttypid, atttypmod) ELSE '' END AS type,
    CASE WHEN relkind NOT IN ('v', 'm') THEN nullif(attcollation, typcollation)::regcollation::text END AS collation,
    attnotnull OR attinhcount > 0 AND EXISTS (
      WITH RECURSIVE line (oid) AS (SELECT a.attrelid UNION SELECT inhparent FROM line JOIN pg_inherits ON inhrelid = oid)
      SELECT FROM line JOIN pg_attribute p ON p.attrelid = line.oid AND p.attname = a.attname AND p.attnotnull) AS "not null",
    (SELECT text FROM pg_attrdef, pg_get_expr(adbin, adrelid) AS text WHERE adrelid = attrelid AND adnum = attnum
      AND text !~ '^NULL(::[^()]*)?$') AS expression,
    ${wordFor('attgenerated', { s: 'stored', v: 'virtual' })} AS generated,
    CASE WHEN NOT relispartition THEN ${wordFor('attidentity', { a: 'always', d: 'by default' })} END AS identity,
    CASE WHEN attinhcount = 0 AND relkind <> 'v' THEN nullif(attstorage, typstorage)::text END AS storage,
    CASE WHEN attinhcount = 0 THEN nullif(${since(14, 'attcompression::text')}, '') END AS compression,
    nullif(attstattarget, -1) AS "statistics target", ${sorted('attoptions || attfdwoptions')} AS options
  FROM pg_attribute a JOIN pg_class c ON c.oid = attrelid JOIN pg_type t ON t.oid = atttypid
  WHERE attnum > 0 AND NOT attisdropped AND relkind IN ('r', 'p', 'f', 'v', 'm')`;

/** A check that calls a user's function may come to stand as NOT VALID, which the import reports. */
const checks = (oid: string): string => `
  SELECT ${oid} AS oid, 'check ' || conname AS part, pg_get_expr(conbin, conrelid) AS condition,
    CASE WHEN conrelid <> 0 THEN conrelid::regclass::text ELSE (
      SELECT format('(SELECT NULL::%s AS value) AS d', format_type(typbasetype, typtypmod)) FROM pg_type WHERE oid = contypid)
    END AS context,
    connoinherit AND conrelid <> 0 AS "no inherit",
    NOT convalidated AND NOT EXISTS (
      SELECT FROM pg_depend WHERE classid = k.tableoid AND objid = k.oid AND refclassid = 'pg_proc'::regclass) AS "not valid"
  FROM pg_constraint k WHERE contype = 'c' AND coninhcount = 0`;

const SEQUENCES = `
  SELECT seqrelid AS oid, seqtypid::regtype::text AS type, seqstart AS start, seqincrement AS increment,
    seqmin AS minimum, seqmax AS maximum, seqcache AS cache, seqcycle AS cycle
  FROM pg_sequence`;

const indexes = (since: Since, oid: string): string => `
  SELECT ${oid} AS oid, indrelid::regclass::text AS context, indrelid::regclass::text AS table,
    (SELECT amname FROM pg_am WHERE oid = relam) AS method, indisprimary AS "primary key", indisunique AS unique,
    (SELECT string_agg(concat_ws(' ', name, CASE WHEN position > indnkeyatts THEN 'included' END,
        (SELECT opcname FROM pg_opclass WHERE oid = class AND NOT opcdefault),
        (SELECT ${sorted('attoptions')} FROM pg_attribute WHERE attrelid = indexrelid AND attnum = position),
        (SELECT 'COLLATE ' || collname FROM pg_collation WHERE oid = coll AND collname <> 'default'),
        (ARRAY['DESC NULLS LAST', 'NULLS FIRST', 'DESC'])[option], 'WITH ' || operator::regoperator), ', ' ORDER BY position)
      FROM unnest(${columnsOf('indrelid', 'indkey')}, indclass::oid[], indcollation::oid[], indoption::int2[], conexclop)
        WITH ORDINALITY AS k (name, class, coll, option, operator, position)) AS columns,
    pg_get_expr(indexprs, indrelid) AS expressions, pg_get_expr(indpred, indrelid) AS condition,
    ${since(15, 'indnullsnotdistinct')} AS "nulls not distinct", ${sorted('reloptions')} AS options,
    condeferrable AS deferrable, condeferred AS "initially deferred", indisclustered AS clustered,
    indisreplident AS "replica identity"
  FROM pg_index JOIN pg_class c ON c.oid = indexrelid
  LEFT JOIN pg_constraint k ON conindid = indexrelid AND conrelid = indrelid AND contype IN ('p', 'u', 'x')`;

const DOMAINS = `
  SELECT t.oid, format_type(t.typbasetype, t.typtypmod) AS type, t.typnotnull AS "not null",
    nullif(t.typcollation, base.typcollation)::regcollation::text AS collation,
    (SELECT text FROM pg_get_expr(t.typdefaultbin, 0) AS text WHERE text !~ '^NULL(::[^()]*)?$') AS default
  FROM pg_type t JOIN pg_type base ON base.oid = t.typbasetype WHERE t.typtype = 'd'`;

/** Release 14 began to print IN before a procedure's arguments. The entries of a setting's list are quoted anew. */
const routines = (since: Since): string => `
  SELECT p.oid, lanname AS language,
    regexp_replace(pg_get_function_identity_arguments(p.oid), '(^|, )IN ', '\\1', 'g') AS signature,
    pg_get_function_result(p.oid) AS result, pg_get_expr(proargdefaults, 0) AS defaults,
    nullif(prosrc, '') AS body, probin AS library, ${since(14, 'pg_get_function_sqlbody(p.oid)')} AS "SQL",
    format('CREATE %s pg_temp.%I(%s) %s LANGUAGE sql', CASE prokind WHEN 'p' THEN 'PROCEDURE' ELSE 'FUNCTION' END,
      proname, pg_get_function_arguments(p.oid), 'RETURNS ' || pg_get_function_result(p.oid)) AS context,
    ${wordFor('provolatile', { i: 'immutable', s: 'stable', v: 'volatile' })} AS volatility,
    ${wordFor('proparallel', { s: 'safe', r: 'restricted' })} AS parallel, proisstrict AS strict,
    prosecdef AS "security definer", proleakproof AS leakproof, procost AS cost, prorows AS rows,
    nullif(prosupport, 0::regproc)::text AS support, lower(translate(${sorted('proconfig')}, '" ', '')) AS settings
  FROM pg_proc p JOIN pg_language l ON l.oid = prolang WHERE prokind <> 'a'`;

const TRIGGERS = `
  SELECT oid, format('%1$s AS old, %1$s AS new', tgrelid::regclass) AS context, pieces[2] AS condition,
    coalesce(pieces[1] || pieces[3], text) AS definition, ${wordFor('tgenabled', FIRING)} AS fires
  FROM pg_trigger, pg_get_triggerdef(oid) AS text,
    regexp_match(text, '^(.* FOR EACH (?:ROW|STATEMENT)) WHEN \\((.*)\\)( EXECUTE FUNCTION .*)$') AS pieces
  WHERE NOT tgisinternal OR tgparentid <> 0 AND tgconstraint = 0`;

const RULES = `
  SELECT oid, event, event || ' ' || ev_class::regclass AS context, ${ruleActionsOf('oid')} AS actions,
    ${wordFor('ev_enabled', FIRING)} AS fires
  FROM pg_rewrite, LATERAL (SELECT ${wordFor('ev_type', { 2: 'UPDATE', 3: 'INSERT', 4: 'DELETE' })}) AS e (event)
  WHERE event IS NOT NULL`;

const POLICIES = `
  SELECT oid, polrelid::regclass::text AS context, NOT polpermissive AS restrictive,
    ${wordFor('polcmd', { '*': 'ALL', r: 'SELECT', a: 'INSERT', w: 'UPDATE', d: 'DELETE' })} AS command,
    ${sorted('polroles::regrole[]')} AS roles,
    pg_get_expr(polqual, polrelid) AS using, pg_get_expr(polwithcheck, polrelid) AS "with check"
  FROM pg_policy`;

const statistics = (since: Since): string => `
  SELECT oid, stxrelid::regclass::text AS context, stxrelid::regclass::text AS table, ${sorted('stxkind')} AS kinds,
    ${sorted(columnsOf('stxrelid', 'stxkeys'))} AS columns, nullif(stxstattarget, -1) AS target,
    ${since(14, 'pg_get_expr(stxexprs, stxrelid)')} AS expressions
  FROM pg_statistic_ext`;

/** From release 16 on, the server rewrites the name of an ICU locale. */
const COLLATIONS = `
  SELECT oid, collprovider::text AS provider, collisdeterministic AS deterministic,
    CASE WHEN collprovider = 'c' THEN collcollate || ' ' || collctype END AS locale
  FROM pg_collation`;

/** The releases differ in which members they print with the class, and which with its family. */
const OPERATOR_CLASSES = `
  SELECT c.oid, opcintype::regtype::text AS type, opcdefault AS default, opfname AS family,
    nullif(opckeytype, 0)::regtype::text AS storage
  FROM pg_opclass c JOIN pg_opfamily f ON f.oid = opcfamily`;

const OPERATOR_FAMILIES = `
  SELECT f.oid,
    ${sorted("ARRAY(SELECT amopstrategy || ' ' || amopopr::regoperator FROM pg_amop WHERE amopfamily = f.oid)")} AS operators,
    ${sorted("ARRAY(SELECT amprocnum || ' ' || amproc::regprocedure FROM pg_amproc WHERE amprocfamily = f.oid)")} AS functions
  FROM pg_opfamily f`;
