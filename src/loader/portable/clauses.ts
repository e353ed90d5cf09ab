import { quoteName } from '../common/sql.js';
import type { PortableIndex } from './schema.js';

// The SQL that all dialects write alike. `table` is given as the dialect quotes it.

export function nameList(names: string[]): string {
  return `(${names.map(quoteName).join(', ')})`;
}

export function indexSql({ name, unique, columns }: PortableIndex, table: string): string {
  const keys = columns.map((column) => quoteName(column.name) + (column.descending ? ' DESC' : ''));
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${table} (${keys.join(', ')})`;
}
