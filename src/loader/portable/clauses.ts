import { quoteName } from '../common/sql.js';
import type { PortableIndex } from './schema.js';

// The SQL that all dialects write alike. `table` is given as the dialect quotes it.

export function nameList(names: string[]): string {
  return `(${names.map(quoteName).join(', ')})`;
}

export function keyList(columns: PortableIndex['columns']): string {
  return `(${columns.map(({ name, descending }) => quoteName(name) + (descending ? ' DESC' : '')).join(', ')})`;
}

export function indexSql({ name, unique, columns }: PortableIndex, table: string): string {
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${table} ${keyList(columns)}`;
}
