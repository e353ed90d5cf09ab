import type { CatalogOptions } from '../../common/types.js';
import type { DeclaredColumn, DeclaredTable } from '../../portable/types/declared.js';
import type { Session } from '../connection/session.js';
import { findKeySequences } from '../rows/sequences.js';
import { portableTypeOf } from '../rows/to-portable.js';
import { flatName } from './names.js';
import { choosePortableTables } from './portable-choice.js';
import { readRelations } from './relations.js';

const REFERENCES = `
  SELECT conrelid AS table, c.attname AS column, confrelid AS parent, p.attname AS "parentColumn"
  FROM pg_constraint, unnest(conkey, confkey) AS pair (own, other), pg_attribute c, pg_attribute p
  WHERE contype = 'f' AND conparentid = 0 AND (c.attrelid, c.attnum) = (conrelid, own)
    AND (p.attrelid, p.attnum) = (confrelid, other) ORDER BY conname`;

export async function listDeclaredTables(session: Session, options: CatalogOptions): Promise<DeclaredTable[]> {
  const { copied } = await choosePortableTables(session, options);
  const relations = (await readRelations(session)).filter(
    (relation) => relation.kind !== 'S' && !relation.isPartition && copied(flatName(relation)) !== 'not',
  );
  const names = new Map(relations.map((relation) => [relation.oid, flatName(relation)]));
  const references = await session.all<{ table: number; column: string; parent: number; parentColumn: string }>(
    REFERENCES,
  );
  const parents = new Map(
    references.map(({ table, column, parent, parentColumn }) => [
      `${table} ${column}`,
      { table: names.get(parent) ?? '', column: parentColumn },
    ]),
  );
  const sequences = await findKeySequences(session);
  return relations.map((relation) => ({
    name: flatName(relation),
    hasNoData: copied(flatName(relation)) === 'without rows' || undefined,
    columns: relation.columns.map((column): DeclaredColumn => {
      const { name, keyPosition } = column;
      const suggested = portableTypeOf(column);
      return {
        name,
        declared: column.type,
        keyPosition,
        suggested,
        // Another kind of database may lack NaN, and digits beyond those of a double.
        isEnforced: suggested !== 'real' && suggested !== 'numeric',
        fallback: suggested === 'numeric' ? 'text' : undefined,
        isAutoKey: keyPosition > 0 && sequences.has(relation.oid),
        parent: parents.get(`${relation.oid} ${name}`),
      };
    }),
  }));
}
