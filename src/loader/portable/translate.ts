import { keyNames, showName } from '../common/sql.js';
import type { Omission } from '../common/types.js';
import { readQuery } from './expressions/read-query.js';
import { refuse, unlessRefused } from './expressions/refusal.js';
import { columnsOf, type Meaning, newScope, type Relation, type Scope, type TypedColumn } from './expressions/scope.js';
import type { QuerySyntax } from './expressions/syntax.js';
import type { Expression } from './expressions/tree.js';
import { withValidForeignKeys } from './foreign-keys.js';
import { indexesFor, uniqueWithNulls } from './indexes.js';
import type { PortableColumn, PortableSchema, PortableTable, PortableView, WrittenSchema } from './schema.js';

/** Reads the SQL of one kind of source. Each function refuses what cannot cross. */
export interface Translator {
  meaning: Meaning;
  /** One for each column of the table. */
  columnsOf(table: PortableTable<string>): TypedColumn[];
  readDefault(sql: string, column: TypedColumn, table: PortableTable<string>): Expression;
  defaultSql(table: PortableTable<string>, column: PortableColumn<string>): string;
  readKey(sql: string, scope: Scope): Expression;
  readCondition(sql: string, scope: Scope): Expression;
  /** Undefined if the column's type sees to it. */
  readCheck(sql: string, scope: Scope): Expression | undefined;
  parseView(sql: string): QuerySyntax;
  /** The name in the schema of what a query calls so. */
  relationName(parts: string[]): string;
}

/** Translates all rules and views that mean the same in every database, and names the others. */
export function translateSchema(written: WrittenSchema, translator: Translator): PortableSchema {
  const notCopied = [...written.notCopied];
  const tables = written.tables.map((table) => translateTable(table, translator, notCopied));
  const views = translateViews(written, translator, notCopied);
  return withValidForeignKeys({ ...written, tables, views, notCopied });
}

function translateTable(table: PortableTable<string>, translator: Translator, notCopied: Omission[]): PortableTable {
  const relation = relationOf(table, translator);
  const scope = newScope(translator.meaning, () => refuse('it reads a table'), relation);
  const attempt = <T>(what: string, loss: Omit<Omission, 'sentence'>, translate: () => T[]): T[] =>
    unlessRefused(translate, (reason) => {
      notCopied.push({ sentence: `The ${what} is not copied: ${reason}.`, ...loss });
      return [];
    });
  const of = `of ${showName(table.name)}`;
  const columns = table.columns.map((column, at) => {
    const [sql, typed] = [column.default, relation.columns[at]];
    if (sql === undefined || !typed) return { ...column, default: undefined };
    const loss = { sql: translator.defaultSql(table, column), isProminent: true } as const;
    const [value] = attempt(`default ${of}.${showName(column.name)}`, loss, () => [
      translator.readDefault(sql, typed, table),
    ]);
    return { ...column, default: value?.kind === 'constant' && value.value === null ? undefined : value };
  });
  const indexes = table.indexes.flatMap((index) => {
    const { unique, origin, name, sql } = index;
    const what = `${unique ? 'unique ' : ''}${origin ? 'rule' : 'index'} ${showName(name)} ${of}`;
    return attempt(what, { sql, isProminent: unique || undefined }, () => {
      const keys = index.keys.map(({ value, descending }) => ({ value: translator.readKey(value, scope), descending }));
      const where = index.where === undefined ? undefined : translator.readCondition(index.where, scope);
      return indexesFor({ ...index, keys, where });
    });
  });
  const checks = table.checks.flatMap((check) =>
    attempt(`check ${showName(check.name)} ${of}`, { sql: check.sql }, () => {
      const test = translator.readCheck(check.test, scope);
      return test ? [{ ...check, test }] : [];
    }),
  );
  const translated = { ...table, columns, indexes, checks };
  return { ...translated, indexes: [...indexes, ...uniqueWithNulls(translated)] };
}

/** A view is translated when another needs it, and so comes before that. */
function translateViews(
  { tables, views }: WrittenSchema,
  translator: Translator,
  notCopied: Omission[],
): PortableView[] {
  const { meaning } = translator;
  const tablesByName = new Map(tables.map((table) => [meaning.foldName(table.name), table]));
  const pending = new Map(views.map((view) => [meaning.foldName(view.name), view]));
  const done = new Map<string, PortableView>();
  const translate = (key: string): void => {
    const view = pending.get(key);
    if (!view) return;
    pending.delete(key);
    unlessRefused(
      () => {
        const query = readQuery(translator.parseView(view.query), newScope(meaning, findRelation));
        done.set(key, { ...view, columns: columnsOf(query, view.columns).map(({ name }) => name), query });
      },
      (reason) =>
        notCopied.push({ sentence: `The view ${showName(view.name)} is not copied: ${reason}.`, sql: view.sql }),
    );
  };
  const findRelation = (parts: string[]): Relation => {
    const name = translator.relationName(parts);
    const key = meaning.foldName(name);
    const table = tablesByName.get(key);
    if (table) return relationOf(table, translator);
    translate(key);
    const view = done.get(key) ?? refuse(`it needs ${showName(name)}`);
    return { from: view.name, columns: columnsOf(view.query, view.columns), key: [] };
  };
  for (const key of [...pending.keys()]) translate(key);
  return [...done.values()];
}

function relationOf(table: PortableTable<string>, translator: Translator): Relation {
  return { from: table.name, columns: translator.columnsOf(table), key: keyNames(table) };
}
