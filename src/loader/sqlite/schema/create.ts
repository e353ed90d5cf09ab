import { messageOf, UserError } from '../../../system/errors.js';
import { nameIsTaken } from '../../common/errors.js';
import { quoteName, quoteText, showName } from '../../common/sql.js';
import type { Connection } from '../connection/connection.js';
import { foldName, QUOTED } from '../connection/sql.js';
import type { SchemaObject } from './definition.js';
import { findByName, readSchema } from './objects.js';

export function createObject(connection: Connection, object: SchemaObject, replace: boolean): void {
  connection.write(() => {
    const existing = findByName(connection, object);
    if (existing && replace && mayDrop(existing, object)) drop(connection, existing);
    else if (existing && isFreshlyCreated(connection, existing, object)) return;
    else if (existing) throw nameIsTaken(connection.path, `the ${existing.kind} ${showName(existing.name)}`);
    create(connection, object);
    for (const statement of object.firstRows ?? []) connection.run(statement);
  });
}

/** Within a write transaction, so that no crash and no other process ever finds the triggers missing. */
export function withoutTriggers<T>(connection: Connection, table: string, work: () => T): T {
  const triggers = readSchema(connection, "type = 'trigger' AND tbl_name = ? COLLATE NOCASE", [table]);
  for (const trigger of triggers) drop(connection, trigger);
  const result = work();
  for (const trigger of triggers) create(connection, trigger);
  return result;
}

/** Fails as the import would. `scratch` is an empty database, and stays empty. */
export function tryCreating(scratch: Connection, objects: SchemaObject[]): void {
  scratch.script('BEGIN');
  try {
    for (const object of objects) runWithLegacyStrings(scratch, object);
  } finally {
    scratch.script('ROLLBACK');
  }
}

function mayDrop(existing: SchemaObject, object: SchemaObject): boolean {
  return object.kind !== 'index' || (existing.kind === 'index' && foldName(existing.table) === foldName(object.table));
}

/** What a crash between the commit and the task file's entry leaves behind. */
function isFreshlyCreated(connection: Connection, existing: SchemaObject, object: SchemaObject): boolean {
  if (existing.sql !== object.sql) return false;
  return (
    existing.kind !== 'table' || connection.value(`SELECT 1 FROM ${quoteName(existing.name)} LIMIT 1`) === undefined
  );
}

// A virtual table's module would create and drop the shadow tables, which are copied as ordinary tables, and the
// module may be unknown here. So only its row in the schema is touched.
function create(connection: Connection, object: SchemaObject): void {
  const { kind, name, table, sql } = object;
  if (kind === 'virtual table') {
    editSchema(connection, "INSERT INTO sqlite_schema VALUES ('table', ?, ?, 0, ?)", [name, table, sql]);
    return;
  }
  runWithLegacyStrings(connection, object);
  if (findByName(connection, object)?.sql === sql) return;
  editSchema(connection, 'UPDATE sqlite_schema SET sql = ? WHERE type = ? AND name = ?', [sql, kind, name]);
}

function drop(connection: Connection, { kind, name }: SchemaObject): void {
  if (kind === 'virtual table') {
    editSchema(connection, "DELETE FROM sqlite_schema WHERE type = 'table' AND name = ?", [name]);
  } else {
    connection.run(`DROP ${kind} ${quoteName(name)}`);
  }
}

/** SQLite accepts "text" as a string in a stored schema. Allowing it in new statements would hide a wrong name. */
function runWithLegacyStrings(connection: Connection, object: SchemaObject): void {
  const { kind, name, sql } = object;
  try {
    connection.run(sql);
  } catch (error) {
    if (error instanceof UserError) throw error;
    const [, word] = /^no such column: "(.*)" - should this be a string/s.exec(messageOf(error)) ?? [];
    const rewritten =
      word === undefined ? sql : sql.replace(QUOTED, (token) => (token === quoteName(word) ? quoteText(word) : token));
    if (rewritten === sql) {
      throw new UserError(
        `The ${kind} ${showName(name)} cannot be created: ${messageOf(error)}.`,
        "if it needs a function or collation of the source's own program, copy the database with that program",
      );
    }
    runWithLegacyStrings(connection, { ...object, sql: rewritten });
  }
}

function editSchema(connection: Connection, sql: string, parameters: string[]): void {
  const version = connection.value<bigint>('PRAGMA schema_version') ?? 0n;
  connection.script('PRAGMA writable_schema = ON');
  try {
    connection.run(sql, parameters);
    // A new version makes the other import processes read the schema again.
    connection.script(`PRAGMA schema_version = ${version + 1n}`);
  } finally {
    connection.script('PRAGMA writable_schema = RESET');
  }
  // Parses the edited schema while a mistake can still be rolled back.
  connection.value('SELECT count(*) FROM sqlite_schema');
}
