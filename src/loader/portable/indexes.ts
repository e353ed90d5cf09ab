import { primaryKeyOf } from '../common/sql.js';
import { refuse } from './expressions/refusal.js';
import { type Expression, operandsOf, operation, usesAny } from './expressions/tree.js';
import type { PortableIndex, PortableTable } from './schema.js';

/**
 * The indexes that do the work of one. Under a collation a unique rule becomes two: one on the folded values refuses
 * what the source refuses, and a plain one serves look-ups, foreign keys and ON CONFLICT.
 */
export function indexesFor(index: PortableIndex): PortableIndex[] {
  const { name, sourceName, unique, keys, where, origin } = index;
  if ([where, ...keys.map(({ value }) => value)].some((value) => value && usesAny(value, ['format', 'now']))) {
    refuse('the target cannot index a time that is written as text');
  }
  const plain = { ...index, keys: keys.map((key) => keyOf(uncollated(key.value), key.descending)) };
  const isCollated = keys.some(({ value }) => uncollated(value) !== value);
  const folded: PortableIndex = {
    ...index,
    name: `${name}_folded`,
    sourceName: `${sourceName} (folded)`,
    keys: keys.map(({ value, descending }) => keyOf(value, descending)),
    origin: 'derived',
  };
  return [...(origin === 'primary key' ? [] : [plain]), ...(unique && isCollated ? [folded] : [])];
}

/** SQLite allows NULL in most primary keys. The target cannot have such a key, but the values can stay unique. */
export function uniqueWithNulls(table: PortableTable): PortableIndex[] {
  const key = primaryKeyOf(table);
  if (key.every(({ notNull }) => notNull)) return [];
  const keys = key.map(({ name, type }) => keyOf({ kind: 'column', name, type }, false));
  const name = `${table.name}_${key.map((column) => column.name).join('_')}_key`;
  return [{ name, sourceName: `${name} (with NULL)`, unique: true, keys, origin: 'derived', sql: '' }];
}

function uncollated(value: Expression): Expression {
  return operandsOf(value, 'caseless')[0] ?? operandsOf(value, 'unpadded')[0] ?? value;
}

function keyOf(value: Expression, descending: boolean): PortableIndex['keys'][number] {
  // PostgreSQL would not know the type of a bare constant.
  if (value.kind === 'constant') return { value: operation('toText', 'text', value), descending };
  return { column: value.kind === 'column' ? value.name : undefined, value, descending };
}
