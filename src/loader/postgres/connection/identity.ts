const SYSTEM = ifCallable('pg_control_system()', 'SELECT system_identifier FROM pg_control_system()');
const OWN_TIMELINE = ifCallable('pg_walfile_name(pg_lsn)', "('x' || left(pg_walfile_name('0/1'), 8))::bit(32)::int");
const SENDERS = ifCallable('pg_stat_get_wal_senders()', 'SELECT count(*) FROM pg_stat_get_wal_senders()');
/** A standby that has not caught up may still be receiving a timeline that its primary has left. */
const FOLLOWED_TIMELINE = ifCallable(
  'pg_stat_get_wal_receiver()',
  "SELECT received_tli FROM pg_stat_get_wal_receiver() WHERE status = 'streaming' AND flushed_lsn >= latest_end_lsn",
);

/**
 * `SYSTEM:OID:started=MICROSECONDS:timeline=N`, with `standby` for the last part on a standby. A physical copy has the
 * first two parts of its original, so the others say which running server this is. `tools/same-database.ts` reads it.
 */
export const IDENTITY = `
  SELECT coalesce(${SYSTEM}, 'unknown') || ':' || oid || ':started=' || ${microseconds('pg_postmaster_start_time()')}
    || CASE WHEN pg_is_in_recovery() THEN ':standby' ELSE ':timeline=' || coalesce(${OWN_TIMELINE}, 'unknown') END
  FROM pg_database WHERE datname = current_database()`;

/** One JSON value, the `serverState` of an inspection: what changes too often to be part of the identity. */
export const SERVER_STATE = `
  SELECT json_build_object(
    'time', ${microseconds('clock_timestamp()')},
    'hasStandbys', coalesce((${SENDERS})::int > 0, true),
    'followedTimeline', CASE WHEN pg_is_in_recovery() THEN (${FOLLOWED_TIMELINE})::int END)`;

/**
 * The server checks the right to call a function even in a branch that is not taken. ts_stat runs a query that it is
 * given as text, and unlike query_to_xml it is in every build. Aurora has no WAL files, and fails the functions for them.
 */
function ifCallable(signature: string, query: string): string {
  const isServed = signature.includes('wal')
    ? "AND NOT EXISTS (SELECT FROM pg_proc WHERE proname = 'aurora_version')"
    : '';
  return `CASE WHEN has_function_privilege('pg_catalog.${signature}', 'EXECUTE') ${isServed} THEN
    (SELECT word FROM ts_stat($query$SELECT array_to_tsvector(array_remove(ARRAY[(${query})::text], NULL))$query$)) END`;
}

function microseconds(time: string): string {
  return `(extract(epoch FROM ${time}) * 1000000)::bigint`;
}
