import { UserError } from '../../../system/errors.js';
import { quoteName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { Needs } from './needs.js';

interface Offer {
  name: string;
  /** Where it is installed, if it is. */
  schema: string | null;
  /** Whether PostgreSQL's own rules let this user install it. */
  isAllowed: boolean;
}

export async function checkExtensions(
  session: Session,
  { extensions, extensionRelations }: Needs,
): Promise<UserError[]> {
  if (extensions.length === 0) return [];
  const { label, address } = session;
  const offers = await session.all<Offer>(
    `SELECT name, (SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace WHERE extname = name) AS schema,
       current_setting('is_superuser')::bool OR trusted AND has_database_privilege(current_database(), 'CREATE') AS "isAllowed"
     FROM pg_available_extensions JOIN pg_available_extension_versions USING (name)
     WHERE version = default_version AND name = ANY ($1)`,
    [extensions.map(({ name }) => name)],
  );
  const problems: UserError[] = [];
  for (const { name, schema, sql } of extensions) {
    const offer = offers.find((candidate) => candidate.name === name);
    if (!offer) {
      const next = `install its package for PostgreSQL ${session.release} on that server, so that this works there: ${sql};`;
      problems.push(new UserError(`The extension ${name} is not available in ${label}.`, next));
    } else if (offer.schema !== null && offer.schema !== schema) {
      const next = `run in the target: ${withSchema(schema, `ALTER EXTENSION ${quoteName(name)} SET SCHEMA ${quoteName(schema)}`)};`;
      problems.push(
        new UserError(
          `The extension ${name} is in the schema ${offer.schema} of ${label}, and not in ${schema}.`,
          next,
        ),
      );
    } else if (offer.schema === null && !offer.isAllowed && (await isRefused(session, withSchema(schema, sql)))) {
      const next = `have a superuser run in the target: ${withSchema(schema, sql)};`;
      problems.push(new UserError(`The user ${address.user} may not create the extension ${name} in ${label}.`, next));
    }
  }
  const closed = await session.all<{ name: string; rights: string }>(
    `SELECT name, CASE relkind WHEN 'S' THEN 'SELECT, UPDATE' ELSE 'SELECT, INSERT, DELETE' END AS rights
     FROM unnest($1::text[]) AS name JOIN pg_class c ON c.oid = to_regclass(name)
     WHERE NOT (has_table_privilege(c.oid, 'SELECT') AND CASE relkind WHEN 'S' THEN has_table_privilege(c.oid, 'UPDATE')
       ELSE has_table_privilege(c.oid, 'INSERT') AND has_table_privilege(c.oid, 'DELETE') END)`,
    [extensionRelations],
  );
  return [
    ...problems,
    ...closed.map(
      ({ name, rights }) =>
        new UserError(
          `The user ${address.user} may not load the source's rows into ${name} of ${label}, which belongs to an extension.`,
          `add --exclude-data '${name}', or run in the target: GRANT ${rights} ON ${name} TO ${quoteName(address.user)};`,
        ),
    ),
  ];
}

function withSchema(schema: string, sql: string): string {
  return ['public', 'pg_catalog'].includes(schema) ? sql : `CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)}; ${sql}`;
}

/** A managed service allows more than PostgreSQL's own rules, and only a trial shows what. */
function isRefused(session: Session, sql: string): Promise<boolean> {
  return session
    .rolledBack(() => session.run(sql))
    .then(
      () => false,
      (error: unknown) => {
        if (!(error instanceof SqlError)) throw error;
        return error.code === '42501';
      },
    );
}
