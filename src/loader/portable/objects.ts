import type { CatalogObject } from '../../formats/dbtool.js';
import { hashText, keyNames, quoteName } from '../common/sql.js';
import { sourceNameOf } from './catalog-table.js';
import { foreignKeySql, nameList } from './clauses.js';
import { foreignKeyLabel } from './foreign-keys.js';
import type { PortableCheck, PortableIndex, PortableSchema, PortableTable } from './schema.js';

type AnySchema = Pick<PortableSchema<unknown, unknown>, 'tables' | 'views'>;

/** What a warning and an inspection both call an object. */
export type Label = Pick<CatalogObject, 'kind' | 'name'>;

/**
 * The objects of a target, as they are planned or found. Each database prints an expression in its own way, so only its
 * presence is compared. Types are left to the checksums. `fold` gives the form in which the target compares names.
 */
export function listObjects({ tables, views }: AnySchema, fold = (name: string): string => name): CatalogObject[] {
  const describe = (label: Label, key: string, facts: Record<string, string>): CatalogObject => ({
    ...label,
    key: fold(key),
    fingerprint: hashText(JSON.stringify([label.kind, facts])),
    facts,
  });
  const ofTables = tables.flatMap((table) => {
    const { name, columns, hasAutoKey, hasNoData } = table;
    const key = keyNames(table);
    const listed = columns.map(
      (one) =>
        quoteName(one.name) + (one.notNull ? ' NOT NULL' : '') + (one.default === undefined ? '' : ' DEFAULT ...'),
    );
    const facts = { columns: listed.join(', ') };
    const keyFacts = { definition: nameList(key) + (hasAutoKey ? ', generated' : '') };
    return [
      {
        ...describe({ kind: 'table', name: sourceNameOf(table) }, `table:${name}`, facts),
        ...(hasNoData && { hasNoData }),
      },
      ...(key.length > 0 ? [describe(keyLabel(table), `primary key:${name}`, keyFacts)] : []),
      ...table.indexes
        .filter(({ origin }) => origin !== 'primary key')
        .map((index) => ({
          ...describe(indexLabel(index), `table:${index.name}`, { definition: outlineOf(index, name) }),
          ...(index.isOptional && { isOptional: index.isOptional }),
        })),
      ...table.checks.map((check) =>
        describe(checkLabel(table, check), `check:${nameList([name, check.name])}`, {
          definition: `CHECK (...)${validity(check)}`,
        }),
      ),
      ...table.foreignKeys.map((foreign) => {
        const own = foreignKeyLabel(name, foreign);
        const label = { kind: 'foreign key', name: foreign.sourceName ?? own };
        const definition = foreignKeySql(foreign, quoteName(foreign.parent));
        // Two keys may differ in nothing but their timing.
        return describe(label, `foreign key:${own}${foreign.isDeferred ? ' deferred' : ''}`, {
          definition: definition + validity(foreign),
        });
      }),
    ];
  });
  const ofViews = views.map((view): CatalogObject => {
    const label = { kind: 'view', name: sourceNameOf(view) };
    return { ...describe(label, `table:${view.name}`, { columns: nameList(view.columns) }), isOptional: true };
  });
  return [...ofTables, ...ofViews];
}

export function keyLabel(table: PortableTable<unknown>): Label {
  return { kind: 'primary key', name: `of ${sourceNameOf(table)}` };
}

export function indexLabel({ sourceName }: PortableIndex<unknown>): Label {
  return { kind: 'index', name: sourceName };
}

export function checkLabel(table: PortableTable<unknown>, check: PortableCheck<unknown>): Label {
  return { kind: 'check', name: `${sourceNameOf(check)} of ${sourceNameOf(table)}` };
}

export function outlineOf({ unique, keys, where }: PortableIndex<unknown>, table: string): string {
  const terms = keys.map(
    ({ column, descending }) => (column === undefined ? '...' : quoteName(column)) + (descending ? ' DESC' : ''),
  );
  return `${unique ? 'UNIQUE ' : ''}INDEX ON ${quoteName(table)} (${terms.join(', ')})${where === undefined ? '' : ' WHERE ...'}`;
}

function validity({ isUnproven }: { isUnproven?: boolean | undefined }): string {
  return isUnproven ? ' NOT VALID' : '';
}
