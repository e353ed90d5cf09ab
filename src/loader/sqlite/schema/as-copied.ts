import { lostForeignKey } from '../../common/left-out.js';
import type { Omission, TableChoice } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';
import { counterSql, isAutoincrement, readCounter } from '../rows/counters.js';
import { type ChosenSchema, chooseObjects } from './choose.js';
import type { SchemaObject, Setting } from './definition.js';
import { listParents, withoutForeignKeys } from './foreign-key-clauses.js';
import { readSettings } from './settings.js';
import { firstRowsOf } from './virtual-tables.js';

export interface CopiedSchema extends Omit<ChosenSchema, 'objects'> {
  objects: (SchemaObject | Setting)[];
}

/** The chosen objects and the settings, as a SQLite target will have them. */
export function readAsCopied(connection: Connection, isWal: boolean, choice: TableChoice): CopiedSchema {
  const chosen = chooseObjects(connection, choice);
  const { copied } = chosen;
  const notCopied = [...chosen.notCopied];
  const objects = chosen.objects.map((object) => {
    const kept = object.kind === 'table' ? withKeptForeignKeys(object, copied, notCopied) : object;
    const hasRows = object.kind === 'table' || object.kind === 'virtual table';
    if (!hasRows || copied(object.name) !== 'without rows') return kept;
    if (object.kind === 'virtual table') return { ...kept, firstRows: firstRowsOf(connection, object) };
    // Other tables may still hold keys of the rows that are left out, and no new row must get one of those.
    const counter = readCounter(connection, object.name);
    const hasCounter = counter !== undefined && isAutoincrement(object.sql);
    return hasCounter ? { ...kept, firstRows: counterSql(object.name, counter) } : kept;
  });
  const settings = readSettings(connection, isWal, (table) => copied(table) === 'whole');
  return { ...chosen, objects: [...objects, ...settings], notCopied };
}

function withKeptForeignKeys(table: SchemaObject, copied: ChosenSchema['copied'], notCopied: Omission[]): SchemaObject {
  const lossOf = (parent: string): string | undefined => lostForeignKey(table.name, parent, copied);
  const sentences = new Set(listParents(table.sql).flatMap((parent) => lossOf(parent) ?? []));
  if (sentences.size === 0) return table;
  // SQLite has no statement that adds a foreign key.
  for (const sentence of sentences) notCopied.push({ sentence, sql: table.sql });
  return {
    ...table,
    sql: withoutForeignKeys(table.sql, (parent) => lossOf(parent) !== undefined),
    sourceSql: table.sql,
  };
}
