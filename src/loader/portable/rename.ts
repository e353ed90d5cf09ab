import { UserError } from '../../system/errors.js';
import { showName } from '../common/sql.js';
import { foreignKeyLabel } from './foreign-keys.js';
import { freeNamer, inSmallLetters, type Namer } from './names.js';
import type { PortableSchema, PortableTable } from './schema.js';

/** How a target treats names. */
export interface NameRules {
  product: string;
  /** The form in which it compares them. */
  fold(name: string): string;
  /** A name of a length that it takes. */
  shorten(name: string): string;
  /** What it leaves out of the name of a table, view or index. */
  prefix: string;
}

export interface Renamed extends PortableSchema {
  /** For the names within expressions and queries, which stay the source's. */
  nameOf: Namer;
  relationOf: Namer;
  /** Gives further names among those of the tables, views and indexes. */
  freeName: Namer;
}

/** Gives everything its name in the target. Indexes and constraints give way where a name is taken. */
export function renameForTarget(schema: PortableSchema, { product, fold, shorten, prefix }: NameRules): Renamed {
  const cased: Namer = (name) => (schema.naming.lowercase ? inSmallLetters(name) : name);
  const bare: Namer = (name) => cased(name.startsWith(prefix) ? name.slice(prefix.length) : name);
  const nameOf: Namer = (name) => shorten(cased(name));
  const relationOf: Namer = (name) => shorten(bare(name));
  const relations = [...schema.tables, ...schema.views].map(({ name }) => name);
  const collisions = [
    ...findCollisions(relations, (name) => fold(relationOf(name)), 'tables or views'),
    ...schema.tables.flatMap(({ name, columns }) => {
      const names = columns.map((column) => column.name);
      return findCollisions(names, (column) => fold(nameOf(column)), `columns of ${showName(name)}`);
    }),
  ];
  if (collisions.length > 0) {
    const lines = collisions.map((what) => `${product} cannot tell ${what} apart.`);
    throw new UserError(lines.join('\n'), `rename one of each in the source, or copy to ${schema.product}`);
  }
  const freeName = freeNamer(relations.map(relationOf), fold, shorten);
  // Those that the source has named choose first.
  const all = schema.tables.flatMap(({ indexes }) => indexes);
  const indexNames = new Map(
    [...all.filter(({ origin }) => !origin), ...all.filter(({ origin }) => origin)].map((one) => [
      one,
      freeName(bare(one.name)),
    ]),
  );
  const renamed = [...indexNames].filter(([index, name]) => !index.origin && name !== bare(index.name));
  const tables = schema.tables.map((table): PortableTable => {
    const indexes = table.indexes.map((index) => ({
      ...index,
      name: indexNames.get(index) ?? index.name,
      keys: index.keys.map((key) => ({ ...key, column: key.column === undefined ? undefined : nameOf(key.column) })),
    }));
    const name = relationOf(table.name);
    const constraintName = freeNamer([`${name}_pkey`, ...indexes.map((index) => index.name)], fold, shorten);
    return {
      ...table,
      name,
      sourceName: table.name,
      columns: table.columns.map((column) => ({ ...column, name: nameOf(column.name), sourceName: column.name })),
      indexes,
      checks: table.checks.map((check) => ({
        ...check,
        name: constraintName(cased(check.name)),
        sourceName: check.name,
      })),
      foreignKeys: table.foreignKeys.map((key) => ({
        ...key,
        name: constraintName(cased(key.name ?? `${name}_${key.columns.join('_')}_fkey`)),
        sourceName: foreignKeyLabel(table.name, key),
        columns: key.columns.map(nameOf),
        parent: relationOf(key.parent),
        parentColumns: key.parentColumns.map(nameOf),
      })),
    };
  });
  const views = schema.views.map((view) => ({
    ...view,
    name: relationOf(view.name),
    sourceName: view.name,
    columns: view.columns.map(nameOf),
  }));
  const notes = [
    ...renamed.map(([index, name]) => ['index', index.name, name]),
    ...views
      .filter(({ name, sourceName }) => name !== bare(sourceName))
      .map((one) => ['view', one.sourceName, one.name]),
  ].map(([kind, old = '', name = '']) => ({
    sentence: `The name of the ${kind} ${showName(old)} is too long or taken, and becomes ${showName(name)}.`,
  }));
  return { ...schema, tables, views, notCopied: [...schema.notCopied, ...notes], nameOf, relationOf, freeName };
}

function findCollisions(names: string[], compared: Namer, what: string): string[] {
  const seen = new Map<string, string>();
  return names.flatMap((name) => {
    const earlier = seen.get(compared(name));
    seen.set(compared(name), name);
    return earlier === undefined ? [] : `the ${what} ${showName(earlier)} and ${showName(name)}`;
  });
}
