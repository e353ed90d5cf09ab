import { UserError } from '../../../system/errors.js';
import { pause, waitFor } from '../../../system/wait.js';
import type { Session } from '../connection/session.js';

const MOST_NAMED = 10;
const SAMPLES = 20;
const SAMPLE_MS = 25;

interface Client {
  pid: number;
  shown: string;
  isWriting: boolean;
  /** Null if this user may not see it. */
  changedAt: string | null;
}

/** Autovacuum has no user, and distmon's own sender is known by its slot. */
const CLIENTS = `
  SELECT pid, backend_xid IS NOT NULL AS "isWriting", state_change::text AS "changedAt",
    concat_ws(', ', 'process ' || pid, 'user ' || usename, 'from ' || host(client_addr), nullif(application_name, '')) AS shown
  FROM pg_stat_activity
  WHERE datname = current_database() AND usesysid IS NOT NULL AND pid <> pg_backend_pid()
    AND pid NOT IN (SELECT active_pid FROM pg_replication_slots WHERE active)
  UNION ALL SELECT 0, true, NULL, 'the prepared transaction ' || quote_literal(gid) FROM pg_prepared_xacts WHERE database = current_database()`;

export async function refuseOpenWrites(source: Session): Promise<void> {
  const writing = (await source.all<Client>(CLIENTS)).filter(({ isWriting }) => isWriting);
  if (writing.length > 0) throw await stillWritten(source, 'a transaction that has written is open', writing);
}

/** The slot must be free. It holds just what the target has not confirmed, and is not moved by this. */
export async function refuseUnappliedChanges(source: Session, name: string): Promise<void> {
  const changes = await source.value(
    `SELECT count(*) FROM pg_logical_slot_peek_binary_changes($1, NULL, NULL, 'proto_version', '1', 'publication_names', $2)
     WHERE chr(get_byte(data, 0)) IN ('I', 'U', 'D', 'T')`,
    [name, name],
  );
  if (Number(changes) > 0) throw await stillWritten(source, `${changes} change(s) have come since the cut-over began`);
}

/** Gives the end of the WAL, once that has every commit. One that did not wait for its flush is written soon after. */
export async function awaitFlush(source: Session): Promise<string> {
  const [{ inserted = '', delay = 0 } = {}] = await source.all<{ inserted: string; delay: number }>(
    "SELECT pg_current_wal_insert_lsn()::text AS inserted, setting::int AS delay FROM pg_settings WHERE name = 'wal_writer_delay'",
  );
  await waitFor(() => source.value('SELECT pg_current_wal_flush_lsn() >= $1', [inserted]), {
    timeoutMs: 3 * delay + 100,
    intervalMs: 20,
  });
  return String(await source.value('SELECT pg_current_wal_flush_lsn()::text'));
}

/** Watches for a moment who writes. If it catches nobody in the act, it names those who are busy, or else connected. */
export async function stillWritten(source: Session, sign: string, seen: Client[] = []): Promise<UserError> {
  const clients = [...seen];
  for (let sample = 0; sample < SAMPLES; sample++, await pause(SAMPLE_MS))
    clients.push(...(await source.all<Client>(CLIENTS)));
  const firstSeen = new Map(clients.toReversed().map(({ pid, changedAt }) => [pid, changedAt]));
  const groups: [string, Client[]][] = [
    ['These are writing', clients.filter(({ isWriting }) => isWriting)],
    ['These are running statements', clients.filter(({ pid, changedAt }) => changedAt !== firstSeen.get(pid))],
    ['These are connected', clients],
  ];
  const [heading, group = []] = groups.find(([, some]) => some.length > 0) ?? [];
  const names = [...new Set(group.map(({ shown }) => shown))];
  const lines = [
    ...names.slice(0, MOST_NAMED),
    ...(names.length > MOST_NAMED ? [`and ${names.length - MOST_NAMED} more`] : []),
  ];
  const who = heading ? [`${heading}:`, ...lines].join('\n    ') : 'The writer has disconnected.';
  return new UserError(
    `${source.label} is still being written to: ${sign}. ${who}`,
    'stop all that writes to the source, then run: distmon cutover --yes',
  );
}
