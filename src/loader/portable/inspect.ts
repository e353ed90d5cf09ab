import type { CatalogObject, Inspection } from '../../formats/dbtool.js';
import { noteProblem } from '../common/problems.js';
import { hashText, keyNames, quoteName } from '../common/sql.js';
import { keyList, nameList } from './clauses.js';
import { foreignKeySql } from './foreign-keys.js';
import type { PortableSchema, PortableTable, TargetDialect } from './schema.js';

export type Findings = Pick<Inspection, 'objects' | 'notCopied' | 'problems' | 'warnings'>;

/** What an inspection says of a source whose target is of another kind. */
export function inspectPortable(schema: PortableSchema, peer: TargetDialect): Findings {
  const problems = [...schema.problems];
  const { notCopied } = noteProblem(problems, () => peer.catalogOf(schema)) ?? schema;
  return {
    objects: listPortableObjects(schema.tables, peer.foldName),
    notCopied: notCopied.map(({ sentence }) => sentence),
    warnings: notCopied.filter(({ isProminent }) => isProminent).map(({ sentence }) => sentence),
    ...(problems.length > 0 && { problems }),
  };
}

/** `fold` gives the form in which the target compares names. Types are left to the checksums, which cover them. */
export function listPortableObjects(tables: PortableTable[], fold = (name: string): string => name): CatalogObject[] {
  const describe = (kind: string, name: string, content: unknown, facts: Record<string, string>): CatalogObject => ({
    kind,
    name,
    key: `${kind === 'foreign key' ? kind : 'table'}:${fold(name)}`,
    fingerprint: hashText(JSON.stringify([kind, content])),
    facts,
  });
  return tables.flatMap((table) => {
    const content = [table.columns.map(({ name, notNull }) => [name, notNull]), keyNames(table), table.hasAutoKey];
    return [
      { ...describe('table', table.name, content, factsOf(table)), ...(table.hasNoData && { hasNoData: true }) },
      ...table.indexes.map(({ name, unique, columns }) =>
        describe('index', name, [table.name, unique, columns], {
          definition: `${unique ? 'UNIQUE ' : ''}INDEX ON ${quoteName(table.name)} ${keyList(columns)}`,
        }),
      ),
      ...table.foreignKeys.map((key) => {
        const name = `${table.name} (${key.columns}) to ${key.parent} (${key.parentColumns}) ${key.actions}`;
        return describe('foreign key', name, null, { definition: foreignKeySql(key, quoteName(key.parent)) });
      }),
    ];
  });
}

function factsOf(table: PortableTable): Record<string, string> {
  const key = keyNames(table);
  return {
    columns: table.columns.map(({ name, notNull }) => quoteName(name) + (notNull ? ' NOT NULL' : '')).join(', '),
    'primary key': key.length === 0 ? 'none' : nameList(key) + (table.hasAutoKey ? ', generated' : ''),
  };
}
