import type { CatalogObject, Inspection } from '../../formats/dbtool.js';
import { hashText, keyNames } from '../common/sql.js';
import type { PortableSchema, PortableTable, TargetDialect } from './schema.js';

/** What an inspection says of a source whose target is of another kind. */
export function inspectPortable(
  schema: PortableSchema,
  peer: TargetDialect,
): Pick<Inspection, 'objects' | 'notCopied'> {
  const notCopied = peer.catalogOf(schema).notCopied.map(({ sentence }) => sentence);
  return { objects: listPortableObjects(schema.tables, peer.foldName), notCopied };
}

/** `fold` gives the form in which the target compares names. Types are left to the checksums, which cover them. */
export function listPortableObjects(tables: PortableTable[], fold = (name: string): string => name): CatalogObject[] {
  const describe = (kind: string, name: string, content: unknown): CatalogObject => ({
    kind,
    name,
    key: `${kind === 'foreign key' ? kind : 'table'}:${fold(name)}`,
    fingerprint: hashText(JSON.stringify([kind, content])),
  });
  return tables.flatMap((table) => [
    describe('table', table.name, [
      table.columns.map(({ name, notNull }) => [name, notNull]),
      keyNames(table),
      table.hasAutoKey,
    ]),
    ...table.indexes.map(({ name, unique, columns }) => describe('index', name, [table.name, unique, columns])),
    ...table.foreignKeys.map(({ columns, parent, parentColumns, actions }) =>
      describe('foreign key', `${table.name} (${columns}) to ${parent} (${parentColumns}) ${actions}`, null),
    ),
  ]);
}
