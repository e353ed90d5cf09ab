import type { CatalogObject } from '../../formats/dbtool.js';
import type { Catalog, CatalogOptions, Column, Definition, Omission, PortableType } from '../common/types.js';
import type { Expression, Query } from './expressions/tree.js';
import type { TargetTypes } from './types/choose.js';
import type { ChosenColumn } from './types/declared.js';

/** As much of a database's schema as every kind can express. */
export interface PortableSchema<Rule = Expression, Body = Query> {
  /** The source's, for advice. */
  product: string;
  naming: NamingOptions;
  tables: PortableTable<Rule>[];
  /** Each follows those that it uses. */
  views: PortableView<Body>[];
  notCopied: Omission[];
  /** What is wrong with the choice of tables. */
  problems: string[];
}

/** A schema whose expressions and queries are still the SQL of its own database. */
export type WrittenSchema = PortableSchema<string, string>;

export type NamingOptions = Pick<CatalogOptions, 'lowercase' | 'schema'>;

/** A kind of database as the target of another kind. It needs no connection, so the source's side can use it. */
export interface TargetDialect extends TargetTypes {
  /** Fails if this kind cannot take the schema. `objects` are what an inspection of the finished target finds. */
  catalogOf(schema: PortableSchema): Catalog & { objects: CatalogObject[] };
  /** The form in which it compares names. Absent if that is as they are. */
  foldName?(name: string): string;
}

export interface Named {
  name: string;
  /** Set once `name` is the target's. */
  sourceName?: string | undefined;
}

export interface PortableTable<Rule = Expression> extends Named {
  /** In the source's own dialect. */
  definition: Definition;
  columns: PortableColumn<Rule>[];
  /** Whether the key is one integer that the database hands out. */
  hasAutoKey: boolean;
  indexes: PortableIndex<Rule>[];
  checks: PortableCheck<Rule>[];
  foreignKeys: ForeignKey[];
  hasNoData?: true | undefined;
  /** For a table without rows, which has no dump to carry it: the number before its next key. */
  lastKey?: string | undefined;
}

export interface PortableColumn<Rule = Expression> extends Named, Column, ChosenColumn {
  type: PortableType;
  default?: Rule | undefined;
}

export interface PortableIndex<Rule = Expression> extends Named {
  sourceName: string;
  unique: boolean;
  /** `column` is set for a plain column that is compared by its bytes. */
  keys: { column?: string | undefined; value: Rule; descending: boolean }[];
  where?: Rule | undefined;
  /** Absent for the result of CREATE INDEX. The source has no index for one that is `derived` from another rule. */
  origin?: 'constraint' | 'primary key' | 'derived' | undefined;
  /** Set if the copy is whole without it. */
  isOptional?: true | undefined;
  /** The source's own statement, as in what follows. */
  sql: string;
}

export interface PortableCheck<Rule = Expression> extends Named {
  test: Rule;
  sql: string;
  /** Set if it holds for new rows only. */
  isUnproven?: boolean | undefined;
}

export interface ForeignKey {
  /** Absent if the source has given it none. */
  name?: string | undefined;
  /** What the source's inspection calls it. Set once its names are the target's. */
  sourceName?: string | undefined;
  columns: string[];
  parent: string;
  parentColumns: string[];
  /** Such as `ON UPDATE NO ACTION ON DELETE CASCADE`. */
  actions: string;
  isDeferred: boolean;
  isUnproven?: boolean | undefined;
  sql: string;
}

export interface PortableView<Body = Query> extends Named {
  columns: string[];
  query: Body;
  sql: string;
}

/** The columns of an index of all rows that has nothing else. */
export function plainColumns({ keys, where }: PortableIndex<unknown>): string[] | undefined {
  const columns = keys.map(({ column }) => column);
  return where === undefined && columns.every((column) => column !== undefined) ? columns : undefined;
}

/** A table that is only listed, as in a target, has no chosen types. */
export function typeFrom(
  chosen: ChosenColumn | undefined,
  otherwise: PortableType,
): ChosenColumn & { type: PortableType } {
  const column = chosen ?? { conversion: { type: otherwise }, isUnchanged: true, hasNulls: false };
  const { type } = column.conversion;
  return { ...column, type: type === 'any' || type === 'other' ? 'text' : type };
}
