import { UserError } from '../../system/errors.js';
import type { DefinedObject, Definition } from '../database/types.js';
import { type Encoding, showName } from './sql.js';

/** A row of sqlite_schema. */
export interface SchemaObject {
  kind: 'table' | 'virtual table' | 'index' | 'view' | 'trigger';
  name: string;
  /** The table or view that an index or trigger is on; otherwise the object's own name. */
  table: string;
  sql: string;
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
export interface SqliteDefinition extends Definition {
  object: SchemaObject | Setting;
  layout: FileLayout;
}

const DIALECT = 'sqlite';
const VERSION = 1;

export function define(object: SchemaObject | Setting, layout: FileLayout): SqliteDefinition {
  return { dialect: DIALECT, version: VERSION, object, layout };
}

export function definitionOf({ name, definition }: DefinedObject): SqliteDefinition {
  const { dialect, version } = definition;
  if (dialect === DIALECT && version === VERSION) return definition as SqliteDefinition;
  throw new UserError(
    `${showName(name)} is defined for ${dialect}, version ${version}; this program reads ${DIALECT}, version ${VERSION}.`,
    'prepare the copy with the same release of distmon that runs it',
  );
}

/** Triggers and settings have their own namespaces. Tables, indexes and views share one. */
export function namespaceOf(kind: (SchemaObject | Setting)['kind']): string {
  return kind === 'trigger' || kind === 'setting' ? kind : 'table';
}
