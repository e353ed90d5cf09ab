import { quoteName } from '../common/sql.js';
import { printExpression, printQuery, type Style } from './expressions/print.js';
import type { ForeignKey, PortableIndex, PortableView } from './schema.js';

// The SQL that all dialects write alike. A table or view is given as the dialect quotes it.

export function nameList(names: string[]): string {
  return `(${names.map(quoteName).join(', ')})`;
}

export function indexSql({ name, unique, keys, where }: PortableIndex, table: string, style: Style): string {
  const terms = keys.map(({ column, value, descending }) => {
    const term = column === undefined ? `(${printExpression(value, style)})` : quoteName(column);
    return descending ? `${term} DESC` : term;
  });
  const rows = where ? ` WHERE ${printExpression(where, style)}` : '';
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${table} (${terms.join(', ')})${rows}`;
}

export function foreignKeySql(key: Omit<ForeignKey, 'sql'>, parent: string): string {
  const { columns, parentColumns, actions, isDeferred } = key;
  // The key of a parent that is not read is not known, and need not be named.
  const target = parentColumns.every((name) => name === '') ? parent : `${parent} ${nameList(parentColumns)}`;
  const timing = isDeferred ? ' DEFERRABLE INITIALLY DEFERRED' : '';
  return `FOREIGN KEY ${nameList(columns)} REFERENCES ${target} ${actions}${timing}`;
}

/** What follows CREATE. */
export function viewSql({ columns, query }: PortableView, view: string, style: Style): string {
  return `VIEW ${view} ${nameList(columns)} AS ${printQuery(query, style)}`;
}
