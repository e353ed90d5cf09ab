import { type Copied, lostForeignKey } from '../common/left-out.js';
import { keyNames, showName } from '../common/sql.js';
import { nameList } from './clauses.js';
import type { ForeignKey, PortableSchema, PortableTable } from './schema.js';

/** Leaves out, and names, each foreign key that does not point to a unique key of the same types. */
export function withValidForeignKeys(schema: PortableSchema): PortableSchema {
  const { tables, notCopied } = schema;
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
    ...schema,
    tables: tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys.filter((key) => isValid(table, key)) })),
    notCopied: [...notCopied, ...lost],
  };
}

/** Leaves out, and names, each foreign key to a table or to rows that are left out. */
export function withChosenForeignKeys(schema: PortableSchema, copied: (table: string) => Copied): PortableSchema {
  const notCopied = [...schema.notCopied];
  const tables = schema.tables.map((table) => {
    const foreignKeys = table.foreignKeys.filter(({ parent, sql }) => {
      const sentence = lostForeignKey(table.name, parent, copied);
      if (sentence !== undefined) notCopied.push({ sentence, sql });
      return sentence === undefined;
    });
    return { ...table, foreignKeys };
  });
  return { ...schema, tables, notCopied };
}

/** `parent` is given as the dialect quotes it. */
export function foreignKeySql({ columns, parentColumns, actions }: Omit<ForeignKey, 'sql'>, parent: string): string {
  // The key of a parent that is not read is not known, and need not be named.
  const key = parentColumns.every((name) => name === '') ? '' : ` ${nameList(parentColumns)}`;
  return `FOREIGN KEY ${nameList(columns)} REFERENCES ${parent}${key} ${actions}`;
}
