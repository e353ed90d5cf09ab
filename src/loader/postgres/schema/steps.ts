import { STEP_PREFIX } from '../../common/sql.js';
import type { CatalogIndex, DefinedObject } from '../../common/types.js';
import { define, type WithSearchPath } from './definition.js';
import { printName, type RelationName } from './names.js';

/** As the last index of its table, the analysis runs beside other packages and not after them all. */
export function analyzeStep({ schema, name }: RelationName, path: WithSearchPath = {}): CatalogIndex {
  const definition = define({ kind: 'analyze', table: { schema, name }, ...path });
  return { name: `${STEP_PREFIX}analyze:${printName({ schema, name })}`, unique: false, columns: [], definition };
}

export function clearingStep(keys: string[]): DefinedObject {
  return { name: `${STEP_PREFIX}clear`, definition: define({ kind: 'clearing', keys }) };
}
