import { quoteName, showName } from '../../common/sql.js';
import type { TableName } from './types.js';

/** The name that a source of the same kind would give the table. */
export function flatNameOf({ schema = 'public', name }: TableName): string {
  return schema === 'public' ? name : `${schema}.${name}`;
}

export function showTable(table: TableName): string {
  return showName(flatNameOf(table));
}

export function keyOf({ schema, name }: TableName): string {
  return JSON.stringify([schema, name]);
}

/** Finds what has exactly a name, or else the only one that has it in another case of letters. */
export function finderByName<T>(candidates: T[], nameOf: (candidate: T) => string): (name: string) => T | undefined {
  const exact = new Map(candidates.map((candidate) => [nameOf(candidate), candidate]));
  const folded = new Map<string, T | undefined>();
  for (const [name, candidate] of exact)
    folded.set(name.toLowerCase(), folded.has(name.toLowerCase()) ? undefined : candidate);
  return (name) => exact.get(name) ?? folded.get(name.toLowerCase());
}

/** The flag that leaves out this table of the source and no other, as one would type it into a shell. */
export function exclusionOf(table: string, hasSchemas: boolean): string {
  const parts = (hasSchemas && /^(.+?)\.(.+)$/s.exec(table)?.slice(1)) || [table];
  const pattern = parts.map((part) => (/^[a-z\d_]+$/.test(part) ? part : quoteName(part))).join('.');
  return `--exclude ${/^[\w.]+$/.test(pattern) ? pattern : `'${pattern.replaceAll("'", "'\\''")}'`}`;
}
