import { keyNames, showName } from '../common/sql.js';
import { nameList } from './clauses.js';
import type { ForeignKey, PortableSchema, PortableTable } from './schema.js';

/** Leaves out, and names, each foreign key that does not point to a unique key of the same types. */
export function withValidForeignKeys({ product, tables, notCopied }: PortableSchema): PortableSchema {
  const byName = new Map(tables.map((table) => [table.name, table]));
  const typesOf = ({ columns }: PortableTable, names: string[]): string =>
    names.map((name) => columns.find((column) => column.name === name)?.type).join();
  const isValid = (table: PortableTable, { columns, parent: name, parentColumns }: ForeignKey): boolean => {
    const parent = byName.get(name);
    if (!parent || typesOf(table, columns) !== typesOf(parent, parentColumns)) return false;
    const unique = parent.indexes.filter((index) => index.unique).map((index) => index.columns.map((one) => one.name));
    const isTarget = (key: string[]): boolean => String(key.toSorted()) === String(parentColumns.toSorted());
    return [keyNames(parent), ...unique].some(isTarget);
  };
  const lost = tables.flatMap((table) =>
    table.foreignKeys
      .filter((key) => !isValid(table, key))
      .map(({ columns, sql }) => ({
        sentence: `The foreign key of ${showName(table.name)} on ${columns.join(', ')} is not copied: the target has no unique key of the same types for it.`,
        sql,
      })),
  );
  return {
    product,
    tables: tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys.filter((key) => isValid(table, key)) })),
    notCopied: [...notCopied, ...lost],
  };
}

/** `parent` is given as the dialect quotes it. */
export function foreignKeySql({ columns, parentColumns, actions }: Omit<ForeignKey, 'sql'>, parent: string): string {
  return `FOREIGN KEY ${nameList(columns)} REFERENCES ${parent} ${nameList(parentColumns)} ${actions}`;
}
