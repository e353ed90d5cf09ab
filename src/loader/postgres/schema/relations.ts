import { isDeepStrictEqual } from 'node:util';
import { UserError } from '../../../system/errors.js';
import { showName } from '../../common/sql.js';
import type { Column, DefinedObject } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { relationOf, type TableColumn } from './definition.js';
import { withoutNeedlessQuotes } from './entries.js';
import { IS_USER_RELATION, printName, qualify, type RelationName } from './names.js';

export interface RelationColumn extends Column, TableColumn {
  /** The built-in type beneath any domains, such as `int4` or `_text`; or else `enum` or `other`. */
  baseType: string;
  /** The type's modifier, such as the precision of a numeric; -1 for none. */
  modifier: number;
  isIndexed: boolean;
}

export interface Relation extends RelationName {
  oid: number;
  /** A table, a partitioned table or a sequence. */
  kind: 'r' | 'p' | 'S';
  isPartition: boolean;
  hasChildren: boolean;
  isReadable: boolean;
  /** Whether row-level security applies to this session's user. */
  hidesRows: boolean;
  /** Set for a partitioned table whose rows travel under its own name. */
  routesRows: boolean;
  /** For a partition of such a table: its oid. */
  root: number | null;
  /** For a table or sequence that an extension has registered: the extension's oid, and its `WHERE` for the user's rows. */
  extension: number | null;
  filter: string | null;
  /** The schemas of the SQL functions that its definition, its indexes or those of its partitions call. */
  functionSchemas: string[];
  /** Changes if the table or a column is replaced, also by one of the same name. */
  shape: string;
  columns: RelationColumn[];
}

/**
 * The hash of an enum's value follows its oid, so the target puts a row into another partition. Arrays, ranges and
 * composite values may hold enums. A foreign partition's rows must not be read, so such a table is copied as any other.
 */
export const ROUTING_ROOTS = `
  SELECT root::oid FROM pg_partitioned_table, pg_partition_root(partrelid) AS root WHERE partstrat = 'h'
    AND EXISTS (SELECT FROM pg_opclass WHERE oid = ANY (partclass) AND opcname ~ '^(enum|array|record|(multi)?range)_ops$')
    AND NOT EXISTS (SELECT FROM pg_foreign_table WHERE pg_partition_root(ftrelid) = root)`;
/** An extension may forget the sequence of a table that it registers, whose next row would then repeat a key. */
const REGISTERED = `(
  WITH listed (extension, oid, filter) AS (SELECT oid, unnest(extconfig), unnest(extcondition) FROM pg_extension)
  TABLE listed UNION SELECT extension, objid, '' FROM listed JOIN pg_depend ON refclassid = 'pg_class'::regclass
    AND refobjid = oid AND classid = refclassid JOIN pg_sequence ON seqrelid = objid WHERE objid NOT IN (SELECT oid FROM listed)
  ) AS registered`;
export const IS_REGISTERED = `c.oid IN (SELECT oid FROM ${REGISTERED})`;
const IS_READABLE = "has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(n.oid, 'USAGE')";

const FUNCTION_SCHEMAS = `
  SELECT DISTINCT nspname::text FROM (
    SELECT c.tableoid, c.oid
    UNION ALL SELECT classid, objid FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = ANY (
      CASE WHEN c.relkind = 'p' THEN ARRAY(SELECT relid::oid FROM pg_partition_tree(c.oid)) ELSE ARRAY[c.oid] END)
    ) AS part (catalog, oid) JOIN pg_depend d ON d.classid = catalog AND d.objid = part.oid AND d.refclassid = 'pg_proc'::regclass
  JOIN pg_proc f ON f.oid = d.refobjid JOIN pg_namespace s ON s.oid = f.pronamespace
  WHERE f.prolang = (SELECT oid FROM pg_language WHERE lanname = 'sql') AND catalog <> 'pg_rewrite'::regclass`;

const RELATIONS = `
  SELECT c.oid, n.nspname AS schema, c.relname AS name, c.relkind AS kind, c.relispartition AS "isPartition",
    c.relhassubclass AS "hasChildren", ${IS_READABLE} AS "isReadable", row_security_active(c.oid) AS "hidesRows",
    c.relkind = 'p' AND c.oid IN (${ROUTING_ROOTS}) AS "routesRows",
    CASE WHEN c.relispartition AND pg_partition_root(c.oid) IN (${ROUTING_ROOTS}) THEN pg_partition_root(c.oid)::oid END AS root,
    registered.extension, registered.filter, ARRAY(${FUNCTION_SCHEMAS}) AS "functionSchemas",
    c.oid || ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 ORDER BY attnum)::text AS shape, (
    SELECT coalesce(json_agg(json_build_object(
      'name', attname, 'type', format_type(atttypid, atttypmod), 'notNull', attnotnull,
      'isGenerated', attgenerated <> '', 'baseType', base.name, 'modifier', base.modifier,
      'isIndexed', EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indkey[0] = attnum),
      'keyPosition', coalesce((
        SELECT array_position(conkey, attnum) FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p'), 0)
    ) ORDER BY attnum), '[]')
    FROM pg_attribute, LATERAL (
      WITH RECURSIVE chain (type, modifier) AS (
        SELECT atttypid, atttypmod
        UNION ALL SELECT typbasetype, typtypmod FROM chain JOIN pg_type ON oid = type AND typtype = 'd')
      SELECT modifier, CASE WHEN typnamespace = 'pg_catalog'::regnamespace THEN typname
        WHEN typtype = 'e' THEN 'enum' ELSE 'other' END AS name
      FROM chain JOIN pg_type ON oid = type AND typtype <> 'd') AS base
    WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND c.relkind <> 'S') AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace LEFT JOIN ${REGISTERED} ON registered.oid = c.oid
  WHERE c.relkind IN ('r', 'p', 'S')`;

export function readRelations(session: Session): Promise<Relation[]> {
  return session.all(`${RELATIONS} AND ${IS_USER_RELATION} ORDER BY n.nspname, c.relname`);
}

export function readExtensionRelations(session: Session): Promise<Relation[]> {
  return session.all(`${RELATIONS} AND c.relkind <> 'p' AND extension IS NOT NULL ORDER BY n.nspname, c.relname`);
}

export function listUnreadable(session: Session): Promise<Pick<Relation, 'schema' | 'name' | 'kind'>[]> {
  return session.all(
    `SELECT nspname AS schema, relname AS name, relkind AS kind FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE relkind IN ('r', 'p', 'S') AND NOT (${IS_READABLE}) AND ${IS_USER_RELATION}`,
  );
}

export function findRelations(session: Session, names: RelationName[]): Promise<Relation[]> {
  return session.all(`${RELATIONS} AND c.oid = ANY (ARRAY(SELECT to_regclass(unnest($1::text[]))::oid))`, [
    names.map(qualify),
  ]);
}

/** Also makes the session ready for queries of this relation. */
export async function findRelation(session: Session, { schema, name }: RelationName): Promise<Relation | undefined> {
  await session.releaseTables();
  await session.useSearchPath([]);
  const sql = `${RELATIONS} AND n.nspname = $1 AND c.relname = $2`;
  const [relation] = await session.allPrepared<Relation>('relation', sql, [schema, name]);
  if (relation) await prepareToQuery(session, relation);
  return relation;
}

/** Planning any query of a table parses the bodies of the SQL functions in its indexes, which may rely on a search path. */
export function prepareToQuery(session: Session, { schema, functionSchemas }: Relation): Promise<void> {
  return session.useSearchPath(functionSchemas.length > 0 ? [...functionSchemas, schema] : []);
}

/** Fails unless the relation has the defined columns: one that was added since the preparation would be lost. */
export async function requireRelation(session: Session, table: DefinedObject): Promise<Relation> {
  const wanted = relationOf(table);
  const columns = wanted.kind === 'table' ? wanted.columns : [];
  const relation = await findRelation(session, wanted);
  // Portable rows move by position.
  const isInOrder = !table.definition.origin || columns.every(({ name }, at) => relation?.columns[at]?.name === name);
  if (relation && hasColumns(relation, columns) && isInOrder) {
    return { ...relation, routesRows: wanted.kind === 'table' && wanted.routesRows === true };
  }
  throw new UserError(
    `${showName(printName(wanted))} ${relation ? 'is not defined as in the structure file' : 'does not exist'} in ${session.label}.`,
    'in the target, SAPSCHEMA must have created it. If the source has changed, run: distmon start-copy --start-over --drop-existing',
  );
}

export function hasColumns(relation: Relation, columns: TableColumn[]): boolean {
  // A type's name may be a keyword in one release only.
  const [own, wanted] = [relation.columns, columns].map((list) =>
    inNameOrder(list).map((column) => tableColumn({ ...column, type: withoutNeedlessQuotes(column.type) })),
  );
  return isDeepStrictEqual(own, wanted);
}

export function tableColumn({ name, type, isGenerated }: TableColumn): TableColumn {
  return { name, type, isGenerated };
}

/** A column that a parent gained late stands last in its child, and among the inherited ones in the child's copy. */
export function inNameOrder<T extends { name: string }>(columns: T[]): T[] {
  return columns.toSorted((one, other) => (one.name < other.name ? -1 : 1));
}

/** The rows that the table itself holds, so that none of a partition or child is taken twice. */
export function ownRows(relation: RelationName): string {
  return `ONLY ${qualify(relation)}`;
}

/** What follows FROM for the rows that travel under the table's name. */
export function copiedRows(relation: Relation): string {
  if (relation.routesRows) return qualify(relation);
  return relation.filter ? `(SELECT * FROM ${ownRows(relation)} ${relation.filter}\n) AS added` : ownRows(relation);
}

export function hasRowsToCopy({ kind, routesRows }: Relation): boolean {
  return kind === 'r' || routesRows;
}

/** TRUNCATE builds the indexes anew, and from release 17 on their SQL functions then have no search path. */
export async function canBeTruncated(session: Session, { oid, kind, functionSchemas }: Relation): Promise<boolean> {
  if (functionSchemas.length === 0) return true;
  return kind === 'r' && !(await session.value('SELECT relhasindex FROM pg_class WHERE oid = $1', [oid]));
}

export async function hasAnyRow(session: Session, rows: string): Promise<boolean> {
  return (await session.value(`SELECT EXISTS (SELECT FROM ${rows})`)) === true;
}
