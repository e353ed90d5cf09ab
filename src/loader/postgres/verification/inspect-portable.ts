import type { CatalogObject } from '../../../formats/dbtool.js';
import { UsageError } from '../../../system/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import type { InspectRequest } from '../../interface.js';
import { listEarlierObjects } from '../../portable/earlier-objects.js';
import { withChosenForeignKeys } from '../../portable/foreign-keys.js';
import { type Findings, inspectPortable } from '../../portable/inspect.js';
import { listObjects } from '../../portable/objects.js';
import type { TargetDialect } from '../../portable/schema.js';
import { checkSource } from '../checks/check-source.js';
import type { Session } from '../connection/session.js';
import { portableReader } from '../portable-reader.js';
import { flatName } from '../schema/names.js';
import { choosePortableTables } from '../schema/portable-choice.js';
import { readRelations } from '../schema/relations.js';
import { readPortableSchema, readWrittenTables } from '../schema/to-portable.js';

export function inspectForPeer(session: Session, peer: TargetDialect, request: InspectRequest): Promise<Findings> {
  return request.role === 'source' ? inspectSource(session, peer, request) : inspectTarget(session, request);
}

async function inspectSource(
  session: Session,
  peer: TargetDialect,
  { options, chooseTypes }: InspectRequest,
): Promise<Findings> {
  const columnsOf = await chooseTypes(await portableReader(session));
  const { copied } = await choosePortableTables(session, options);
  const whole = (await readRelations(session)).filter((table) => copied(flatName(table)) === 'whole');
  const problems = checkSource(session, whole);
  if (options.isEarlier) {
    const { tables } = withChosenForeignKeys(await readWrittenTables(session, copied), copied);
    return { objects: listEarlierObjects(tables, peer.foldName), notCopied: [], problems };
  }
  const findings = inspectPortable(await readPortableSchema(session, options, columnsOf), peer);
  return { ...findings, problems: [...(findings.problems ?? []), ...problems] };
}

async function inspectTarget(session: Session, { options, check }: InspectRequest): Promise<Findings> {
  const { schema = 'public' } = options;
  const found = await readWrittenTables(session, (_, own) => (own === schema ? 'whole' : 'not'));
  const prefix = flatName({ schema, name: '' });
  const bare = (name: string): string => (name.startsWith(prefix) ? name.slice(prefix.length) : name);
  const tables = found.tables.map((table) => ({
    ...table,
    name: bare(table.name),
    indexes: table.indexes.map((index) => ({ ...index, name: bare(index.name) })),
    foreignKeys: table.foreignKeys.map((key) => ({ ...key, parent: bare(key.parent) })),
  }));
  const views = found.views.map((view) => ({ ...view, name: bare(view.name) }));
  const own = options.isEarlier ? listEarlierObjects(tables) : listObjects({ tables, views });
  // Whatever else holds a name is in the way too.
  const others = await session.all<CatalogObject>(
    `SELECT 'relation' AS kind, relname AS name, 'table:' || relname AS key, '' AS fingerprint
     FROM pg_class WHERE relnamespace = to_regnamespace($2) AND 'table:' || relname <> ALL ($1)`,
    [own.map(({ key }) => key), quoteName(schema)],
  );
  const problems = check && !options.dataOnly ? await checkRights(session, schema) : [];
  return { objects: [...own, ...others], notCopied: [], ...(problems.length > 0 && { problems }) };
}

async function checkRights(session: Session, schema: string): Promise<string[]> {
  const [{ mayCreate = true, grant = '' } = {}] = await session.all<{ mayCreate: boolean; grant: string }>(
    `SELECT coalesce(has_schema_privilege(own, 'CREATE') AND has_schema_privilege(own, 'USAGE'),
         has_database_privilege(current_database(), 'CREATE')) AS "mayCreate",
       format('GRANT %s TO %I;', coalesce('USAGE, CREATE ON SCHEMA ' || own::regnamespace,
         format('CREATE ON DATABASE %I', current_database())), current_user) AS grant
     FROM (SELECT to_regnamespace($1)::oid AS own) AS found`,
    [quoteName(schema)],
  );
  const cause = `The user may not create tables in the schema ${showName(schema)} of ${session.label}.`;
  return mayCreate ? [] : [new UsageError(cause, `have its owner run: ${grant}`).message];
}
