import { type Copied, lostForeignKey } from '../common/left-out.js';
import { keyNames, showName } from '../common/sql.js';
import type { PortableType } from '../common/types.js';
import {
  type ForeignKey,
  type PortableSchema,
  type PortableTable,
  plainColumns,
  type WrittenSchema,
} from './schema.js';

/** The other types of a key to which a column can point. */
const COMPARABLE: Partial<Record<PortableType, PortableType[]>> = {
  integer: ['numeric', 'real'],
  numeric: ['real'],
  date: ['timestamp', 'timestamptz'],
  timestamp: ['date', 'timestamptz'],
  timestamptz: ['date', 'timestamp'],
};

/** Leaves out, and names, each foreign key that does not point to a unique key of types that can be compared. */
export function withValidForeignKeys(schema: PortableSchema): PortableSchema {
  const byName = new Map(schema.tables.map((table) => [table.name, table]));
  const notCopied = [...schema.notCopied];
  const tables = schema.tables.map((table) => {
    const foreignKeys = table.foreignKeys.filter((key) => {
      const flaw = flawOf(table, key, byName.get(key.parent));
      const sentence = `The foreign key of ${showName(table.name)} on ${key.columns.join(', ')} is not copied: ${flaw}.`;
      if (flaw) notCopied.push({ sentence, sql: key.sql });
      return !flaw;
    });
    return { ...table, foreignKeys };
  });
  return { ...schema, tables, notCopied };
}

/** Leaves out, and names, each foreign key to a table or to rows that are left out. */
export function withChosenForeignKeys<T extends Pick<WrittenSchema, 'tables' | 'notCopied'>>(
  schema: T,
  copied: (table: string) => Copied,
): T {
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

/** What an inspection calls it. */
export function foreignKeyLabel(table: string, { columns, parent, parentColumns, actions }: ForeignKey): string {
  return `${table} (${columns}) to ${parent} (${parentColumns}) ${actions}`;
}

function flawOf(table: PortableTable, key: ForeignKey, parent: PortableTable | undefined): string | undefined {
  const unique = parent ? [keyNames(parent), ...parent.indexes.filter((one) => one.unique).map(plainColumns)] : [];
  const isTarget = (names: string[] = []): boolean =>
    names.length > 0 && String(names.toSorted()) === String(key.parentColumns.toSorted());
  if (!parent || !unique.some(isTarget)) return 'the target has no unique key for it';
  const typeOf = ({ columns }: PortableTable, name: string | undefined): PortableType =>
    columns.find((column) => column.name === name)?.type ?? 'text';
  for (const [at, name] of key.columns.entries()) {
    const [own, wanted] = [typeOf(table, name), typeOf(parent, key.parentColumns[at])];
    if (own !== wanted && !COMPARABLE[own]?.includes(wanted)) return `the target cannot compare ${own} with ${wanted}`;
  }
  return undefined;
}
