import type { Session } from '../connection/session.js';

/** These would log a statement's parameters, or keep the text of an inner statement. */
const QUIET = `SELECT set_config(name, value, true) FROM pg_settings JOIN (VALUES
  ('log_statement', 'none'), ('log_min_duration_statement', '-1'), ('log_min_duration_sample', '-1'),
  ('pg_stat_statements.track_utility', 'off'), ('pgaudit.log', 'none')) AS quiet (name, value) USING (name)`;

const RUN = `
  SET LOCAL check_function_bodies = off;
  DO $$BEGIN
    EXECUTE format('CREATE FUNCTION pg_temp.distmon() RETURNS void LANGUAGE sql AS %L', current_setting('distmon.statement'));
  END$$;
  SELECT pg_temp.distmon();
  DROP FUNCTION pg_temp.distmon()`;

/**
 * Runs SQL that holds a password, within a transaction. The server logs the text of a statement that fails or that
 * `log_statement` selects, but of one in an SQL function only its number. The function is gone before anyone can see it.
 */
export async function runInSecret(session: Session, sql: string): Promise<void> {
  if (session.isSuperuser) await session.run(QUIET);
  if (!(await session.value("SELECT has_database_privilege(current_database(), 'TEMPORARY')"))) return session.run(sql);
  await session.all("SELECT set_config('distmon.statement', $1, true) IS NULL", [sql]);
  await session.run(RUN);
}
