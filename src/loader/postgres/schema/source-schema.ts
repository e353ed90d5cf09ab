import { UserError } from '../../../system/errors.js';
import type { CatalogOptions } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { type ArchiveEntry, CATALOGS } from './archive.js';
import { readSettings } from './database-settings.js';
import type { SettingSpec } from './definition.js';
import { isCopied, isGrant } from './entries.js';
import { type ExtensionRelations, findExtensionRelations } from './extension-rows.js';
import { idOf } from './facts.js';
import { findLeftOut, type LeftOut } from './left-out.js';
import { printName, qualify } from './names.js';
import { dumpSchema } from './pg-dump.js';
import { UnfitPgDumpError } from './pg-dump-program.js';
import { type Relation, readRelations } from './relations.js';

/** What a copy to another PostgreSQL database takes from the source, and what it does not. */
export interface SourceSchema {
  /** pg_dump's objects that are copied, in its order. */
  entries: ArchiveEntry[];
  /** Its other objects. */
  others: ArchiveEntry[];
  /** The user's tables and sequences that are created. */
  relations: Relation[];
  /** The relations, an extension's too, whose rows or value travel under their own name. */
  withData: Relation[];
  extensions: ExtensionRelations;
  settings: SettingSpec[];
  leftOut: LeftOut;
  searchPath: string[];
  problems: string[];
}

/** `meanwhile` may use the connection, which has nothing else to do while pg_dump runs. */
export async function readSourceSchema(
  session: Session,
  options: CatalogOptions,
  meanwhile?: () => Promise<void>,
): Promise<SourceSchema> {
  const problems: string[] = [];
  const [dumped, all] = await Promise.all([
    dumpSchema(session).catch((error: unknown) => {
      if (!(error instanceof UnfitPgDumpError)) throw error;
      problems.push(error.message);
      return [];
    }),
    readRelations(session).finally(meanwhile),
  ]);
  const searchPath = await readSearchPath(session);
  const leftOut = await findLeftOut(session, options, searchPath);
  const emptied = new Set(leftOut.withoutData.map(({ oid }) => oid));
  const relations = all.filter(({ oid }) => !leftOut.objects.has(idOf({ catalog: CATALOGS.class, oid })));
  const extensions = await findExtensionRelations(session, emptied);
  const withData = [...relations, ...extensions.copied].filter(({ oid, root }) => !emptied.has(oid) && !root);

  const unrefreshed = new Set([...emptied, ...(await listViewsOfForeignRows(session))]);
  const isUnwanted = (entry: ArchiveEntry): boolean =>
    !isCopied(entry) ||
    (!options.grants && isGrant(entry)) ||
    (!options.comments && entry.type === 'COMMENT') ||
    (entry.type === 'MATERIALIZED VIEW DATA' && unrefreshed.has(entry.oid));
  const others = withoutLeftOut(dumped, leftOut, isUnwanted);
  return {
    entries: dumped.filter((entry) => !others.has(entry)),
    others: [...others],
    ...{ relations, withData, extensions, leftOut, searchPath },
    settings: (await readSettings(session)).filter(({ name }) => options.comments || name !== undefined),
    problems: [...problems, ...leftOut.problems, ...refusePartOfHashed(all, withData, leftOut)],
  };
}

/** An entry that is no object of the catalogs, such as a comment or a grant, goes with those that it depends on. */
function withoutLeftOut(
  dumped: ArchiveEntry[],
  { objects, relations }: LeftOut,
  isUnwanted: (entry: ArchiveEntry) => boolean,
): Set<ArchiveEntry> {
  const gone = new Set<number>();
  const owners = relations.map((relation) => ` OWNED BY ${qualify(relation)}.`);
  for (const entry of dumped) {
    const { id, type, catalog, dependencies, sql } = entry;
    const isOrphan =
      (catalog === 0 && dependencies.some((other) => gone.has(other))) ||
      (type === 'SEQUENCE OWNED BY' && owners.some((owner) => sql.includes(owner)));
    if (isOrphan || objects.has(idOf(entry)) || isUnwanted(entry)) gone.add(id);
  }
  return new Set(dumped.filter(({ id }) => gone.has(id)));
}

/** The schemas in which the source's user finds a name. */
export async function readSearchPath(session: Session): Promise<string[]> {
  return session.transaction(async () => {
    await session.run('SET LOCAL search_path TO DEFAULT');
    return (await session.value<string[]>('SELECT pg_catalog.current_schemas(false)::pg_catalog.text[]')) ?? [];
  });
}

/** The materialized views whose refresh would connect to another server. */
async function listViewsOfForeignRows(session: Session): Promise<number[]> {
  const rows = await session.all<{ oid: number }>(
    `WITH RECURSIVE reader (oid) AS (
       SELECT ftrelid FROM pg_foreign_table JOIN pg_user_mappings ON srvid = ftserver
       UNION SELECT next.* FROM reader, LATERAL (
         SELECT inhparent FROM pg_inherits WHERE inhrelid = reader.oid
         UNION ALL SELECT ev_class FROM pg_depend JOIN pg_rewrite r ON r.tableoid = classid AND r.oid = objid
         WHERE refclassid = 'pg_class'::regclass AND refobjid = reader.oid AND ev_type = '1') AS next)
     TABLE reader`,
  );
  return rows.map(({ oid }) => oid);
}

function refusePartOfHashed(all: Relation[], withData: Relation[], { relations, withoutData }: LeftOut): string[] {
  const lacking = new Set([...relations, ...withoutData].map(({ oid }) => oid));
  return withData
    .filter(({ oid, routesRows }) => routesRows && all.some((one) => one.root === oid && lacking.has(one.oid)))
    .map(
      (table) =>
        new UserError(
          `Only some partitions of ${printName(table)} are chosen, and its rows hash to other ones in the target.`,
          'copy all of its partitions, or none.',
        ).message,
    );
}
