import { quoteName } from '../common/sql.js';
import type { ForeignKey, PortableIndex } from './schema.js';

// The SQL that all dialects write alike. `parent` and `table` are given as the dialect quotes them.

export function nameList(names: string[]): string {
  return `(${names.map(quoteName).join(', ')})`;
}

export function foreignKeySql({ columns, parentColumns, actions }: Omit<ForeignKey, 'sql'>, parent: string): string {
  return `FOREIGN KEY ${nameList(columns)} REFERENCES ${parent} ${nameList(parentColumns)} ${actions}`;
}

export function indexSql({ name, unique, columns }: PortableIndex, table: string): string {
  const keys = columns.map((column) => quoteName(column.name) + (column.descending ? ' DESC' : ''));
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${table} (${keys.join(', ')})`;
}
