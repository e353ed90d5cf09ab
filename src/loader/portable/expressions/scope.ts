import { uniqueNamer } from '../../common/sql.js';
import type { Syntax } from './syntax.js';
import type { Expression, Output, Query, Traits, ValueType } from './tree.js';

/** What a database says of its own SQL. Each function refuses what no portable expression means. */
export interface Meaning {
  /** The form in which it compares names. */
  foldName(name: string): string;
  value(syntax: Syntax, scope: Scope): Expression;
  condition(value: Expression): Expression;
  /** Gives the values one type. */
  unify(values: Expression[]): Expression[];
  /** What is equal for two values that the database takes for equal. */
  equalityKey(value: Expression): Expression;
  sortKey(value: Expression): Expression;
  sortsNullsFirst: boolean;
}

export interface TypedColumn {
  name: string;
  type: ValueType;
  traits?: Traits | undefined;
}

/** A table, a view or a subquery. */
export interface Relation {
  from: string | Query;
  columns: TypedColumn[];
  key: string[];
}

export interface Source extends Relation {
  /** As the SQL calls it. */
  name: string;
  /** Unique in the whole statement. Absent in a table's own rules. */
  alias: string | undefined;
  /** The columns that USING has merged into those of an earlier source. */
  merged: string[];
}

/** What names mean at one place of a statement. */
export interface Scope {
  meaning: Meaning;
  sources: Source[];
  outputs: Output[];
  outer?: Scope | undefined;
  findRelation(parts: string[]): Relation;
  newAlias(wanted: string): string;
}

export function newScope(meaning: Meaning, findRelation: Scope['findRelation'], table?: Relation): Scope {
  const sources = table ? [{ ...table, name: String(table.from), alias: undefined, merged: [] }] : [];
  const namer = uniqueNamer();
  return { meaning, sources, outputs: [], findRelation, newAlias: (wanted) => namer(wanted.toLowerCase()) };
}

export function findColumn(scope: Scope, parts: string[]): Expression | undefined {
  const { foldName } = scope.meaning;
  const [name, table] = parts.map(foldName).reverse();
  for (const source of scope.sources) {
    const column = source.columns.find((one) => foldName(one.name) === name);
    if (column && (table === undefined || table === foldName(source.name))) return columnValue(source, column);
  }
  const output = table === undefined ? scope.outputs.find((one) => foldName(one.name) === name) : undefined;
  return output?.value ?? (scope.outer && findColumn(scope.outer, parts));
}

export function columnValue({ alias }: Pick<Source, 'alias'>, { name, type, traits }: TypedColumn): Expression {
  return { kind: 'column', type, name, table: alias, traits };
}

/** The columns of a query's result, under these names if any are given. */
export function columnsOf({ selects }: Query, names: string[] = []): TypedColumn[] {
  return (selects[0]?.outputs ?? []).map(({ name, value: { type, traits } }, at) => {
    const isChanged = selects.some(({ outputs }) => outputs[at]?.value.traits?.isChanged);
    return { name: names[at] ?? name, type, traits: { ...traits, isChanged, isCollationExplicit: false } };
  });
}

/** The query with other names for its columns. */
export function withNames(query: Query, names: string[]): Query {
  const selects = query.selects.map((select) => ({
    ...select,
    outputs: select.outputs.map(({ name, value }, at) => ({ name: names[at] ?? name, value })),
  }));
  return { ...query, selects };
}
