import { requireDialect } from '../../common/sql.js';
import type { DefinedObject, Definition } from '../../common/types.js';
import type { Encoding } from '../../portable/text.js';

/** A row of sqlite_schema. */
export interface SchemaObject {
  kind: 'table' | 'virtual table' | 'index' | 'view' | 'trigger';
  name: string;
  /** The table or view that an index or trigger is on; otherwise the object's own name. */
  table: string;
  sql: string;
  /** The source's own definition, if `sql` lacks some of its foreign keys. */
  sourceSql?: string;
  /** For a table whose rows are left out: statements that write its counter, or what its module needs. */
  firstRows?: string[] | undefined;
  /** Set for an index without which the copy goes on if the rows do not allow it: its name in an inspection. */
  label?: { kind: string; name: string };
}

export type SettingName = 'user_version' | 'application_id' | 'sqlite_stat1' | 'journal_mode';

export interface Setting {
  kind: 'setting';
  name: SettingName;
  value: string;
}

/** What is fixed when a database file gets its first table. */
export interface FileLayout {
  encoding: Encoding;
  pageSize: number;
  autoVacuum: number;
}

/** Every definition has the layout, since any package may be the first to reach a new target. */
interface SqliteDefinition extends Definition {
  object: SchemaObject | Setting;
  layout: FileLayout;
}

const DIALECT = { dialect: 'sqlite', version: 1 };

export function define(object: SchemaObject | Setting, layout: FileLayout): SqliteDefinition {
  return { ...DIALECT, object, layout };
}

export function definitionOf(object: DefinedObject): SqliteDefinition {
  return requireDialect(object, DIALECT);
}

/** Triggers and settings have their own namespaces. Tables, indexes and views share one. */
export function namespaceOf(kind: (SchemaObject | Setting)['kind']): string {
  return kind === 'trigger' || kind === 'setting' ? kind : 'table';
}
