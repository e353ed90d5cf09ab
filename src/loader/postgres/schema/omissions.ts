import { listLeftOut } from '../../common/left-out.js';
import { listOf } from '../../common/name-list.js';
import { showName } from '../../common/sql.js';
import type { CatalogOptions, Omission } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import { omissionOf } from './database-settings.js';
import { isAlwaysThere, isCopied, isGrant, nameOf } from './entries.js';
import { idOf } from './facts.js';
import { printName, type RelationName } from './names.js';
import { dumpSchema } from './pg-dump.js';
import type { SourceSchema } from './source-schema.js';

/** What a copy to another PostgreSQL database leaves behind. */
export async function listOmissions(
  session: Session,
  schema: SourceSchema,
  options: CatalogOptions,
): Promise<Omission[]> {
  const { entries, others, leftOut, extensions, settings } = schema;
  const { owners, grants, tablespaces, comments } = options;
  const isDependent = (entry: ArchiveEntry): boolean =>
    leftOut.objects.has(idOf(entry)) &&
    !leftOut.parts.has(idOf(entry)) &&
    !leftOut.relations.some(({ oid }) => oid === entry.oid);
  const views = new Set(entries.filter(({ type }) => type === 'MATERIALIZED VIEW').map(({ oid }) => oid));
  const refreshes = (list: ArchiveEntry[]): ArchiveEntry[] =>
    list.filter(({ type, oid }) => type === 'MATERIALIZED VIEW DATA' && views.has(oid));
  const withoutData = leftOut.withoutData.filter(({ kind }) => kind === 'r' || kind === 'S');
  const sentences = [
    about(
      withoutData.filter(({ isUnavailable }) => isUnavailable),
      (names) =>
        `These are unlogged and cannot be read on a standby, so they arrive empty: ${names}. To copy their rows, name the primary as the source.`,
    ),
    about(
      extensions.unreadable,
      (names) =>
        `Rows added to these tables of extensions are not copied, because the user may not read them all: ${names}.`,
    ),
    about(
      refreshes(entries).map(({ schema, tag }) => ({ schema, name: tag })),
      (names) => `The rows of materialized views are not copied, but computed anew in the target: ${names}.`,
    ),
    !owners && 'Owners are not copied (--no-owner): every object belongs to the user who imports.',
    !grants && 'Grants and default privileges are not copied (--no-acl).',
    !tablespaces && "Tablespaces are not copied (--no-tablespaces): everything goes to the target's default.",
    !comments && 'Comments are not copied (--no-comments).',
  ];
  return [
    ...others.filter((entry) => !isCopied(entry) && isGrant(entry) && grants).map(describeDatabaseGrant),
    ...settings.flatMap((setting) => omissionOf(setting) ?? []),
    ...(await session.all<Omission>(UNDUMPED)),
    ...listLeftOut(
      leftOut.relations.map(printName),
      withoutData.filter(({ isUnavailable }) => !isUnavailable).map(printName),
    ),
    ...others.filter(isDependent).map((entry) => describeLoss(entry, ', because it needs what is left out')),
    ...refreshes(others).map((entry) => ({
      sentence: `The materialized view ${showName(nameOf(entry))} is not filled. To fill it: ${oneLine(entry.sql)}`,
    })),
    ...sentences.flatMap((sentence) => (sentence ? [{ sentence }] : [])),
  ];
}

/** What a copy to another kind of database leaves behind, beside the objects with these oids and other schemas. */
export async function listUnportable(
  session: Session,
  copied: Set<number>,
  only: string | undefined,
): Promise<Omission[]> {
  const lost = (await dumpSchema(session)).filter(
    (entry) => !NOT_LISTED.includes(entry.type) && !copied.has(entry.oid) && !isAlwaysThere(entry),
  );
  const isAsked = ({ type, schema, tag }: ArchiveEntry): boolean =>
    only === undefined || (type !== 'SCHEMA' && !tag.startsWith('SCHEMA ') && (schema === '' || schema === only));
  return [...lost.filter(isAsked).map(describeUnportable), ...(await session.all<Omission>(UNPORTABLE))];
}

/** These only complete another entry, or have been dealt with column by column. */
const NOT_LISTED = ['DEFAULT', 'SEQUENCE OWNED BY', 'TABLE ATTACH', 'INDEX ATTACH', 'MATERIALIZED VIEW DATA'];

/** Settings and user mappings may hold passwords, so their SQL is not written anywhere. */
function describeUnportable(entry: ArchiveEntry): Omission {
  const { type, tag } = entry;
  if (type === 'USER MAPPING') return { sentence: `The ${tag} is not copied, as it may hold a password.` };
  if (type === 'DATABASE PROPERTIES') return { sentence: 'The settings of ALTER DATABASE are not copied.' };
  const isUnique = /^\s*(CREATE UNIQUE INDEX|ALTER TABLE .* (UNIQUE|EXCLUDE) )/s.test(entry.sql);
  if (type !== 'TABLE') return { ...describeLoss(entry), isProminent: isUnique || undefined };
  return { sentence: `The partition ${showName(nameOf(entry))} is not copied as a table: its rows are in its parent.` };
}

function describeLoss(entry: ArchiveEntry, reason = ''): Omission {
  const { type, sql } = entry;
  const kind = { ACL: 'grant on', COMMENT: 'comment on', 'FK CONSTRAINT': 'foreign key' }[type] ?? type.toLowerCase();
  return { sentence: `The ${kind} ${showName(nameOf(entry))} is not copied${reason}.`, sql };
}

/** Who may connect to the target is for its administrator to say. */
function describeDatabaseGrant({ sql }: ArchiveEntry): Omission {
  const statements = oneLine(sql.replace(/ ON DATABASE (?:"[^"]*")+/g, ' ON DATABASE TARGET'));
  return { sentence: `The grants on the database itself are not copied. To give them: ${statements}`, sql };
}

function oneLine(sql: string): string {
  return sql.trim().replace(/\s*\n\s*/g, ' ');
}

function about(relations: RelationName[], say: (names: string) => string): string | undefined {
  return relations.length === 0 ? undefined : say(listOf(relations.map(printName)));
}

const OF_THIS_DATABASE = 'subdbid = (SELECT oid FROM pg_database WHERE datname = current_database())';
const INVALID_INDEXES = "FROM pg_index JOIN pg_class ON oid = indexrelid WHERE NOT indisvalid AND relkind = 'i'";

/** What pg_dump is not asked for, or passes over without a word. */
const UNDUMPED = `
  SELECT format('The USER MAPPING of %1$s for the server %2$I is not copied, as it may hold a password. '
      'To make it: CREATE USER MAPPING FOR %1$s SERVER %2$I%3$s;',
    CASE umuser WHEN 0 THEN 'PUBLIC' ELSE quote_ident(usename) END, srvname,
    (SELECT ' OPTIONS (' || string_agg(format('%I %L', option_name,
      CASE WHEN option_name IN ('user', 'username') THEN option_value ELSE '...' END), ', ') || ')'
     FROM pg_options_to_table(umoptions))) AS sentence
  FROM pg_user_mappings
  UNION ALL SELECT format('The subscription %1$I is not copied, as it may hold a password. '
      'To make it: CREATE SUBSCRIPTION %1$I CONNECTION ''...'' PUBLICATION %2$s WITH (copy_data = false);',
    subname, (SELECT string_agg(quote_ident(name), ', ') FROM unnest(subpublications) AS name))
  FROM pg_subscription WHERE ${OF_THIS_DATABASE}
  UNION ALL SELECT format('The invalid index %s is not copied. To build it: %s;', oid::regclass, pg_get_indexdef(oid))
  ${INVALID_INDEXES}`;

const UNPORTABLE = `
  SELECT format('%s large object(s) are not copied.', count(*)) AS sentence
  FROM pg_largeobject_metadata HAVING count(*) > 0
  UNION ALL SELECT format('The subscription %I is not copied.', subname) FROM pg_subscription WHERE ${OF_THIS_DATABASE}
  UNION ALL SELECT format('Rows added to %s, which belongs to the extension %I, are not copied.', t::regclass, extname)
  FROM pg_extension, unnest(extconfig) AS t
  UNION ALL SELECT format('The invalid index %s is not copied.', oid::regclass) ${INVALID_INDEXES}`;
