import { quoteName, quoteText } from '../../common/sql.js';
import type { CatalogOptions } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import type { StatementSpec } from './definition.js';
import { fingerprintOf, isOptional, keyOf } from './entries.js';
import { describeObjects } from './facts.js';
import { tableColumn } from './relations.js';
import type { SourceSchema } from './source-schema.js';

const OWNED = new RegExp(
  '^(TABLE|VIEW|MATERIALIZED VIEW|SEQUENCE|FOREIGN TABLE|TYPE|DOMAIN|FUNCTION|PROCEDURE|AGGREGATE|OPERATOR.*|COLLATION|' +
    'CONVERSION|PROCEDURAL LANGUAGE|TEXT SEARCH (DICTIONARY|CONFIGURATION)|FOREIGN DATA WRAPPER|SERVER|STATISTICS|' +
    'EVENT TRIGGER|PUBLICATION)$',
);

export interface Statements {
  of(entry: ArchiveEntry): StatementSpec;
}

/** What the target is to run for each of pg_dump's entries. */
export async function statementsOf(
  session: Session,
  schema: SourceSchema,
  options: CatalogOptions,
): Promise<Statements> {
  const describe = await describeObjects(session, schema.entries);
  const relations = new Map(schema.relations.map((relation) => [relation.oid, relation]));
  const byId = new Map(schema.entries.map((entry) => [entry.id, entry]));
  return {
    of(entry) {
      const relation = entry.type === 'TABLE' ? relations.get(entry.oid) : undefined;
      const facts = describe(entry)?.facts;
      return {
        kind: 'statement',
        key: keyOf(entry),
        sql: settingsSql(entry, options) + sqlOf(entry),
        isQuoted: true,
        facts,
        // An early object may be completed by a later entry, so that only its text tells whether it is as created.
        fingerprint: facts && entry.section === 'post-data' ? undefined : fingerprintOf(entry),
        table: relation && { schema: relation.schema, name: relation.name, columns: relation.columns.map(tableColumn) },
        ownerSql: options.owners ? ownerSqlOf(entry) : undefined,
        isOptional: isOptional(entry, byId) || undefined,
      };
    },
  };
}

/** The archive has no such statement, but the one that drops an object names it in the same way. */
export function ownerSqlOf({ type, tag, owner, dropSql }: ArchiveEntry): string | undefined {
  const dropped = OWNED.test(type) ? /^DROP (.*?)(?: CASCADE)?;\s*$/s.exec(dropSql)?.[1] : undefined;
  const object = type === 'SCHEMA' ? `SCHEMA ${quoteName(tag)}` : dropped;
  return object && owner ? `ALTER ${object} OWNER TO ${quoteName(owner)}` : undefined;
}

/** Only a superuser may become another user, while any member may take on the role that gave a grant. */
function sqlOf({ type, sql }: ArchiveEntry): string {
  return type === 'ACL' ? sql.replace(/^((?:RE)?SET) SESSION AUTHORIZATION\b/gm, '$1 ROLE') : sql;
}

function settingsSql({ type, tablespace, accessMethod }: ArchiveEntry, { tablespaces }: CatalogOptions): string {
  return [
    tablespace !== undefined && tablespaces ? `SET LOCAL default_tablespace = ${quoteText(tablespace)};` : '',
    accessMethod ? `SET LOCAL default_table_access_method = ${quoteText(accessMethod)};` : '',
    // A view holds what its owner's policies let through.
    type === 'MATERIALIZED VIEW DATA' ? 'SET LOCAL row_security = on;' : '',
  ].join('');
}
