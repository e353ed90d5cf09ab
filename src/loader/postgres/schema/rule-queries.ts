import { IS_USER_RELATION } from './names.js';

// What a copy to another kind of database reads of the catalog. `table` and `oids` are for the reader's own use.

const COLUMN_NAMES = (table: string, numbers: string): string => `(
  SELECT json_agg(attname ORDER BY position) FROM unnest(${numbers}) WITH ORDINALITY AS k (number, position)
  JOIN pg_attribute ON attrelid = ${table} AND attnum = number)`;
const FLAT_NAME = "CASE nspname WHEN 'public' THEN relname::text ELSE nspname || '.' || relname END";
const ACTIONS = `'{"a": "NO ACTION", "r": "RESTRICT", "c": "CASCADE", "n": "SET NULL", "d": "SET DEFAULT"}'::json`;
const ADDITION =
  "format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(k.oid))";

export const INDEXES = `
  SELECT indrelid AS table, ${FLAT_NAME} AS name, ${FLAT_NAME} AS "sourceName", indisunique AS unique,
    CASE WHEN indisprimary THEN 'primary key' END AS origin, pg_get_expr(indpred, indrelid) AS where,
    pg_get_indexdef(c.oid) AS sql,
    c.oid || ARRAY(SELECT oid FROM pg_constraint WHERE conrelid = indrelid AND conindid = c.oid AND contype <> 'f') AS oids,
    (SELECT json_agg(json_strip_nulls(json_build_object('column', attname, 'descending', option & 1 = 1,
       'value', pg_get_indexdef(c.oid, position::int, false))) ORDER BY position)
     FROM unnest(indkey::int2[], indoption::int2[]) WITH ORDINALITY AS k (number, option, position)
     LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = number WHERE position <= indnkeyatts) AS keys
  FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE nspname !~ '^pg_' AND indisvalid AND NOT indisexclusion
    AND relam = (SELECT oid FROM pg_am WHERE amname = 'btree') AND pg_get_indexdef(c.oid) !~ 'NULLS NOT DISTINCT'
  ORDER BY 2`;

export const FOREIGN_KEYS = `
  SELECT conrelid AS table, ARRAY[k.oid] AS oids, ${FLAT_NAME} AS parent,
    ${COLUMN_NAMES('conrelid', 'conkey')} AS columns, ${COLUMN_NAMES('confrelid', 'confkey')} AS "parentColumns",
    format('ON UPDATE %s ON DELETE %s', ${ACTIONS} ->> confupdtype::text, ${ACTIONS} ->> confdeltype::text) AS actions,
    condeferred AS "isDeferred", NOT convalidated AS "isUnproven", ${ADDITION} AS sql
  FROM pg_constraint k JOIN pg_class c ON c.oid = confrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE contype = 'f' AND conparentid = 0 AND pg_get_constraintdef(k.oid) !~ 'SET (NULL|DEFAULT) \\(' ORDER BY conname`;

export const CHECKS = `
  SELECT conrelid AS table, ARRAY[oid] AS oids, conname AS name, pg_get_expr(conbin, conrelid) AS test,
    NOT convalidated AS "isUnproven", ${ADDITION} AS sql
  FROM pg_constraint k WHERE contype = 'c' AND conrelid <> 0 ORDER BY conname`;

export const DEFAULTS = `SELECT adrelid AS table, attname AS column, pg_get_expr(adbin, adrelid) AS sql
  FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum`;

/** `binary` for the collations that sort by bytes, and `inexact` for those under which different texts are equal. */
export const COLLATIONS = `
  SELECT attrelid AS table, attname AS column, CASE WHEN NOT collisdeterministic THEN 'inexact' ELSE 'binary' END AS collation
  FROM pg_attribute JOIN pg_collation l ON l.oid = attcollation JOIN pg_database d ON datname = current_database()
  WHERE attrelid >= 16384 AND (NOT collisdeterministic OR CASE collname WHEN 'default'
    THEN datcollate ~* '^(C|POSIX)($|\\.)' AND coalesce(to_jsonb(d) ->> 'datlocprovider', 'c') = 'c'
    ELSE collname IN ('C', 'POSIX', 'ucs_basic') END)`;

export const VIEWS = `
  SELECT c.oid, nspname AS schema, ${FLAT_NAME} AS name, pg_get_viewdef(c.oid) AS query,
    format('CREATE VIEW %s AS%s', c.oid::regclass, pg_get_viewdef(c.oid)) AS sql,
    ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 ORDER BY attnum) AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind = 'v' AND ${IS_USER_RELATION} ORDER BY 3`;

export const LOSSES = `
  SELECT conrelid AS table, format('The DEFERRABLE or MATCH clause of %I of %s is not copied.', conname, conrelid::regclass) AS sentence,
    ${ADDITION} AS sql
  FROM pg_constraint k WHERE condeferrable AND (contype IN ('p', 'u') OR contype = 'f' AND NOT condeferred) OR confmatchtype = 'f'
  UNION ALL SELECT attrelid, format('The collation %s of %s.%I is not copied.', attcollation::regcollation, attrelid::regclass, attname), NULL
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attcollation <> typcollation
  UNION ALL SELECT inhrelid, format('The inheritance of %s from %s is not copied: each has its own rows.', inhrelid::regclass, inhparent::regclass), NULL
  FROM pg_inherits ORDER BY 2`;
