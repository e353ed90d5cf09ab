import { requireDialect } from '../../common/sql.js';
import type { DefinedObject, Definition } from '../../common/types.js';
import type { TableName } from './types.js';

export type Step =
  /** `autoKey` is the source's column to which the dump's counter belongs. */
  | { kind: 'table'; truncate: boolean; autoKey: string | undefined }
  | { kind: 'emptying'; tables: TableName[] }
  | { kind: 'finishing'; table: TableName }
  /** Checks the foreign keys by which tables outside the copy refer to the emptied ones. */
  | { kind: 'referrers'; tables: TableName[] };

/** These definitions create nothing, and so are the same for every kind of target. */
const OWN: Definition = { dialect: 'existing-tables', version: 1 };

export function define(step: Step): Definition {
  return { ...OWN, ...step };
}

/** Undefined for an object that the copy creates. */
export function stepOf(object: DefinedObject): Step | undefined {
  return object.definition.dialect === OWN.dialect ? requireDialect<Definition & Step>(object, OWN) : undefined;
}
