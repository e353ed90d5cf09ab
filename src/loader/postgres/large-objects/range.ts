import { requireDialect } from '../../common/sql.js';
import type { CatalogOptions, DefinedObject, Definition } from '../../common/types.js';

/** The large objects between two oids, both included, and what is copied with them. They travel as one table. */
export interface Range extends Pick<CatalogOptions, 'owners' | 'grants' | 'comments'> {
  first: number;
  last: number;
}

interface RangeDefinition extends Definition {
  /** The oids that the source had at the preparation, packed. */
  oids: string;
}

export const LAST_OID: number = 2 ** 32 - 1;

const DIALECT = { dialect: 'postgres-large-objects', version: 1 };
const NAME = /^pg_largeobject\.(\d+)-(\d+)(,no-owner)?(,no-acl)?(,no-comments)?$/;

/** The name holds the whole range, since `measure` gets nothing else. No table has it: no schema may begin with `pg_`. */
export function printRange({ first, last, owners, grants, comments }: Range): string {
  const omitted = [owners ? '' : ',no-owner', grants ? '' : ',no-acl', comments ? '' : ',no-comments'];
  return `pg_largeobject.${first}-${last}${omitted.join('')}`;
}

/** Undefined for the name of a real table. */
export function parseRange(name: string): Range | undefined {
  const [, first, last, noOwners, noGrants, noComments] = NAME.exec(name) ?? [];
  if (first === undefined) return undefined;
  return { first: Number(first), last: Number(last), owners: !noOwners, grants: !noGrants, comments: !noComments };
}

export function defineRange(range: Range, oids: string): DefinedObject {
  const definition: RangeDefinition = { ...DIALECT, oids };
  return { name: printRange(range), definition };
}

/** Undefined for any other object. */
export function rangeOf({ name, definition }: DefinedObject): Range | undefined {
  return definition.dialect === DIALECT.dialect ? parseRange(name) : undefined;
}

export function preparedOidsOf(table: DefinedObject): string {
  return requireDialect<RangeDefinition>(table, DIALECT).oids;
}

/** `--include` chooses tables and nothing else, as `pg_dump -t` does. */
export function copiesLargeObjects({ include, isEarlier }: CatalogOptions): boolean {
  return include.length === 0 && !isEarlier;
}
