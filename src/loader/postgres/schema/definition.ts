import { requireDialect } from '../../common/sql.js';
import type { DefinedObject, Definition } from '../../common/types.js';
import type { Label } from '../../portable/objects.js';
import type { Facts } from './facts.js';
import type { RelationName } from './names.js';

export interface TableColumn {
  name: string;
  /** As `format_type` prints it. */
  type: string;
  isGenerated: boolean;
}

export interface WithSearchPath {
  /** The schemas in which the source's functions find a name. Absent if that is `public` alone. */
  searchPath?: string[] | undefined;
}

/** A table that a statement of SAPSCHEMA has created. */
interface TableSpec extends RelationName, WithSearchPath {
  kind: 'table';
  columns: TableColumn[];
  /** The statements that drop the source's own foreign keys, triggers and rules around this table. */
  guards: string[];
  key?: IndexSpec;
  /** The target has no key yet while its rows arrive. */
  keyColumns: string[];
  /** Set if the rows of all its partitions travel under its name. */
  routesRows?: true | undefined;
}

/** A sequence stands in a table package so that its value is read during the export. */
interface SequenceSpec extends RelationName {
  kind: 'sequence';
}

/** An index, or the constraint that has one. */
export interface IndexSpec extends WithSearchPath {
  kind: 'index';
  table: RelationName;
  /** Absent for a primary key that the server names. */
  name?: string;
  sql: string;
  /** One of these two tells whether an index in the target is this one. */
  facts?: Facts | undefined;
  signature?: string;
  /** Set for one from another kind of database, without which the copy goes on if the rows do not allow it. */
  rule?: IndexRule;
}

export interface IndexRule {
  /** Absent if the copy is whole without it. */
  label?: Label | undefined;
  /** The SQL of its keys and of its condition, and the columns by which a row is known. They find the rows at fault. */
  terms: string[];
  where?: string | undefined;
  rowKey: string[];
}

/** A check or foreign key from another kind of database, which holds for new rows only if old ones break it. */
export interface ConstraintSpec {
  kind: 'constraint';
  table: RelationName;
  name: string;
  definition: string;
  label: Label;
  /** True for a row of the table, called `child`, that breaks it. */
  broken: string;
  rowKey: string[];
}

/** A view from another kind of database. */
export interface ViewSpec {
  kind: 'view';
  view: RelationName;
  /** What follows CREATE. */
  sql: string;
}

/** The schema that takes the tables of another kind of database. It is never dropped. */
export interface SchemaSpec {
  kind: 'schema';
  name: string;
}

export interface AnalyzeSpec extends WithSearchPath {
  kind: 'analyze';
  table: RelationName;
}

/** One of pg_dump's objects. */
export interface StatementSpec extends WithSearchPath {
  kind: 'statement';
  key: string;
  sql: string;
  /** Absent where the definition is not pg_dump's, so that pg_dump would print it otherwise. */
  fingerprint?: string | undefined;
  /** Set if pg_dump quoted all names, which it did not for release 0.1.0. */
  isQuoted?: true;
  facts?: Facts | undefined;
  /** Set if the copy goes on, with a warning, when the target refuses it. */
  isOptional?: true | undefined;
  /** Set for the statement that creates a table. */
  table?: RelationName & { columns: TableColumn[] };
  /** What remains to be done if the object is there already. */
  ownerSql?: string;
}

/** The first task of SAPSCHEMA. It creates nothing; its clean-up drops the objects with these keys. */
interface ClearingSpec {
  kind: 'clearing';
  keys: string[];
}

/** A check that is added after all rows, because it may read other tables. */
export interface CheckSpec extends WithSearchPath {
  kind: 'check';
  /** What follows ALTER: `TABLE` or `DOMAIN`, and the name. */
  subject: string;
  name: string;
  definition: string;
}

/** A setting of the database, or without a name its comment. */
export interface SettingSpec {
  kind: 'setting';
  /** Set if it holds for this role only. */
  role?: string | undefined;
  name?: string | undefined;
  valueSql: string;
}

export type Spec =
  | TableSpec
  | SequenceSpec
  | IndexSpec
  | AnalyzeSpec
  | StatementSpec
  | ClearingSpec
  | CheckSpec
  | SettingSpec
  | ConstraintSpec
  | ViewSpec
  | SchemaSpec;

interface PostgresDefinition extends Definition {
  spec: Spec;
}

const DIALECT = { dialect: 'postgres', version: 1 };

export function define(spec: Spec): PostgresDefinition {
  return { ...DIALECT, spec };
}

export function specOf(object: DefinedObject): Spec {
  return requireDialect<PostgresDefinition>(object, DIALECT).spec;
}

/** The side of the definition that is PostgreSQL's: that of the target, or else that of the origin. */
export function relationOf(object: DefinedObject): TableSpec | SequenceSpec {
  const origin = object.definition.origin?.definition;
  const spec = specOf(origin?.dialect === DIALECT.dialect ? { ...object, definition: origin } : object);
  if (spec.kind === 'table' || spec.kind === 'sequence') return spec;
  throw new Error(`${object.name} is defined as ${spec.kind}, not as a table.`);
}
