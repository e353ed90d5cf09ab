import type { CatalogObject } from '../../formats/dbtool.js';
import { hashText, keyNames, quoteName } from '../common/sql.js';
import { foreignKeySql, nameList } from './clauses.js';
import { foreignKeyLabel } from './foreign-keys.js';
import { outlineOf } from './objects.js';
import { type PortableTable, plainColumns } from './schema.js';

/** The objects as release 0.1.0 listed them. `fold` gives the form in which the target compares names. */
export function listEarlierObjects(
  tables: PortableTable<string>[],
  fold = (name: string): string => name,
): CatalogObject[] {
  const describe = (kind: string, name: string, content: unknown, facts: Record<string, string>): CatalogObject => ({
    kind,
    name,
    key: `${kind === 'foreign key' ? kind : 'table'}:${fold(name)}`,
    fingerprint: hashText(JSON.stringify([kind, content])),
    facts,
  });
  return tables.flatMap((table) => {
    const content = [table.columns.map(({ name, notNull }) => [name, notNull]), keyNames(table), table.hasAutoKey];
    const indexes = table.indexes.filter((index) => index.origin !== 'primary key' && plainColumns(index));
    return [
      { ...describe('table', table.name, content, factsOf(table)), ...(table.hasNoData && { hasNoData: true }) },
      ...indexes.map((index) => {
        const columns = index.keys.map(({ column, descending }) => ({ name: column, descending }));
        return describe('index', index.name, [table.name, index.unique, columns], {
          definition: outlineOf(index, table.name),
        });
      }),
      ...table.foreignKeys.map((key) => {
        const definition = foreignKeySql({ ...key, isDeferred: false }, quoteName(key.parent));
        return describe('foreign key', foreignKeyLabel(table.name, key), null, { definition });
      }),
    ];
  });
}

function factsOf(table: PortableTable<string>): Record<string, string> {
  const key = keyNames(table);
  return {
    columns: table.columns.map(({ name, notNull }) => quoteName(name) + (notNull ? ' NOT NULL' : '')).join(', '),
    'primary key': key.length === 0 ? 'none' : nameList(key) + (table.hasAutoKey ? ', generated' : ''),
  };
}
