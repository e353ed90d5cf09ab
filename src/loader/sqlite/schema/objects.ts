import { UserError } from '../../../system/errors.js';
import { showName } from '../../common/sql.js';
import type { DefinedObject } from '../../common/types.js';
import type { Value } from '../../portable/rows.js';
import { decodeText } from '../../portable/text.js';
import type { Connection } from '../connection/connection.js';
import { definitionOf, type FileLayout, type SchemaObject, type Setting } from './definition.js';

type SchemaRow = [kind: SchemaObject['kind'], name: string, table: string, sql: string];

interface StoredObject extends SchemaObject {
  /** Set if its text is not valid, and so is not given exactly. */
  fault?: UserError;
}

/** The objects that have a definition, in the order of their creation. `filter` is SQL on sqlite_schema. */
export function readSchema(connection: Connection, filter = 'true', parameters: Value[] = []): SchemaObject[] {
  return readStoredSchema(connection, filter, parameters).map(requireReadable);
}

/** Like `readSchema`, for a caller that may have no need of an object that cannot be read. */
export function readStoredSchema(connection: Connection, filter: string, parameters: Value[] = []): StoredObject[] {
  const rows = connection.all<SchemaRow>(
    `SELECT iif(type = 'table' AND ifnull(rootpage, 0) = 0, 'virtual table', type), hex(name), hex(tbl_name), hex(sql)
     FROM sqlite_schema WHERE sql IS NOT NULL AND (${filter}) ORDER BY rowid`,
    parameters,
  );
  const encoding = connection.encoding();
  return rows.map(([kind, ...hex]) => {
    const texts = hex.map((digits) => Buffer.from(digits, 'hex'));
    const [name, table, sql] = texts.map((bytes) => decodeText(bytes, encoding));
    if (name !== undefined && table !== undefined && sql !== undefined) return { kind, name, table, sql };
    const fault = new UserError(
      `The definition of ${kind} ${showName(name ?? `x'${hex[0]}'`)} in ${connection.path} is not valid ${encoding}.`,
      'create it again from valid text',
    );
    const roughly = (at: number): string => new TextDecoder(encoding).decode(texts[at]);
    return { kind, name: roughly(0), table: roughly(1), sql: roughly(2), fault };
  });
}

export function requireReadable(object: StoredObject): SchemaObject {
  if (object.fault) throw object.fault;
  return object;
}

/** The object that keeps another of this kind from having this name. */
export function findByName(
  connection: Connection,
  { kind, name }: Pick<SchemaObject, 'kind' | 'name'>,
): SchemaObject | undefined {
  const filter = `name = ? COLLATE NOCASE AND type ${kind === 'trigger' ? '=' : '<>'} 'trigger'`;
  return readSchema(connection, filter, [name])[0];
}

export function requireTable(connection: Connection, name: string): SchemaObject {
  const found = findByName(connection, { kind: 'table', name });
  if (found && isTable(found)) return found;
  throw new UserError(`${connection.path} has no table ${showName(name)}.`);
}

/** Rows move by position, so a column added since the preparation would otherwise be lost without a word. */
export function requireDefinedTable(connection: Connection, table: DefinedObject): void {
  const { object } = definitionOf(table);
  if (isTable(object) && [object.sql, object.sourceSql].includes(requireTable(connection, table.name).sql)) return;
  throw new UserError(
    `The table ${showName(table.name)} in ${connection.path} is not defined as in the structure file.`,
    'if the target has changed, redo the package. If the source has, run: distmon start-copy --start-over --drop-existing',
  );
}

function isTable(object: SchemaObject | Setting): object is SchemaObject {
  return object.kind === 'table' || object.kind === 'virtual table';
}

export function readLayout(connection: Connection): FileLayout {
  return {
    encoding: connection.encoding(),
    pageSize: Number(connection.value('PRAGMA page_size')),
    autoVacuum: Number(connection.value('PRAGMA auto_vacuum')),
  };
}

export function hasInternalTable(connection: Connection, name: `sqlite_${'sequence' | 'stat1' | 'stat4'}`): boolean {
  return connection.value('SELECT 1 FROM sqlite_schema WHERE name = ?', [name]) !== undefined;
}

export const IS_INTERNAL = "name LIKE 'sqlite\\_%' ESCAPE '\\'";
