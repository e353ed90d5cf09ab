import { quoteName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { WithSearchPath } from './definition.js';
import { withoutForcedRowSecurity } from './row-security.js';

/** A function, table, column, type or schema does not exist. */
const NOT_FOUND = ['42883', '42P01', '42704', '3F000'];

/**
 * Runs a change of the schema. Definitions are parsed with an empty search path, under which alone they are exact. If
 * a function then misses a name, or row-level security is in the way, the change is repeated with that put right.
 */
export async function changeSchemaAsSource(
  session: Session,
  spec: WithSearchPath,
  change: () => Promise<void>,
): Promise<void> {
  const remedies = new Map<(error: SqlError) => boolean, (work: () => Promise<void>) => Promise<void>>([
    [({ code, context }) => NOT_FOUND.includes(code) && context !== '', (work) => withSearchPaths(session, spec, work)],
    [
      ({ code, reason }) => code === '42501' && /row-level/.test(reason),
      (work) => withoutForcedRowSecurity(session, undefined, work),
    ],
  ]);
  for (let work = change; ; ) {
    try {
      return await session.changeSchema(work);
    } catch (error) {
      const [applies, remedy] = [...remedies].find(([test]) => error instanceof SqlError && test(error)) ?? [];
      if (!applies || !remedy) throw error;
      remedies.delete(applies);
      const inner = work;
      work = () => remedy(inner);
    }
  }
}

/** The source's search path, and then the schema of the object at hand. */
export function searchPathSql({ searchPath = ['public'] }: WithSearchPath, schema: string): string {
  return [...new Set([...searchPath, schema])].map(quoteName).join(', ');
}

/**
 * From release 17 on, building an index or refreshing a view ignores the session's search path. So each function gets
 * one of its own, which no other transaction ever sees.
 */
async function withSearchPaths(session: Session, spec: WithSearchPath, work: () => Promise<void>): Promise<void> {
  // Two transactions cannot alter one function.
  await session.run("SELECT pg_advisory_xact_lock(hashtextextended('distmon functions', 0))");
  const functions = await session.all<{ name: string; schema: string }>(
    `SELECT p.oid::regprocedure::text AS name, nspname AS schema
     FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace JOIN pg_language l ON l.oid = prolang
     WHERE p.oid >= 16384 AND prokind IN ('f', 'p') AND lanname NOT IN ('c', 'internal') AND nspname !~ '^pg_temp'
       AND pg_has_role(proowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE')
       AND NOT EXISTS (SELECT FROM unnest(proconfig) AS line WHERE line ~ '^search_path=')`,
  );
  const alterAll = (action: (schema: string) => string): Promise<void> =>
    session.run(functions.map(({ name, schema }) => `ALTER ROUTINE ${name} ${action(schema)};`).join(''));
  await alterAll((schema) => `SET search_path = ${searchPathSql(spec, schema)}`);
  await work();
  await alterAll(() => 'RESET search_path');
}
