import { SNAPSHOT_VARIABLE } from '../../../formats/live.js';
import { UserError } from '../../../system/errors.js';
import type { Address } from './address.js';
import { SqlError } from './errors.js';
import { Session } from './session.js';

/** A keeper shows this, the snapshot's token and its own export of it as its `application_name`, which all may read. */
export const KEEPER = 'distmon keeper';

/** SQL for the token of the snapshot that the transaction reads. */
export const TOKEN = `left(md5(concat_ws(' ', pg_current_snapshot(), extract(epoch FROM pg_postmaster_start_time()), current_database())), 16)`;

export class SnapshotGoneError extends UserError {
  constructor(label: string) {
    super(
      `No keeper holds the copy's snapshot of ${label} any more, and rows of another moment would not fit the rest.`,
      'to copy anew, run: distmon start-copy --start-over --drop-existing',
    );
  }
}

/** A session that reads the source: as it is, or as the snapshot has it that the environment names. */
export async function openSourceSession(address: Address): Promise<Session> {
  const [token, follows] = process.env[SNAPSHOT_VARIABLE]?.split(',') ?? [];
  const session = await Session.open(address, 'read');
  if (token === undefined) return session;
  try {
    await session.staysInSnapshot({ exported: await joinSnapshot(session, token), isFollowed: follows !== undefined });
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}

/** Begins a transaction in the snapshot of any keeper that lives. Returns this session's own export of it. */
export async function joinSnapshot(session: Session, token: string): Promise<string> {
  const tried = new Set<string>();
  for (;;) {
    const keepers = await session.all<{ exported: string }>(
      "SELECT split_part(application_name, ' ', 4) AS exported FROM pg_stat_activity WHERE starts_with(application_name, $1)",
      [`${KEEPER} ${token} `],
    );
    const { exported } = keepers.find((keeper) => !tried.has(keeper.exported)) ?? {};
    if (exported === undefined) throw new SnapshotGoneError(session.label);
    tried.add(exported);
    try {
      const own = await beginSnapshot(session, exported);
      if (own.token === token) return own.exported;
    } catch (error) {
      // That keeper has ended just now.
      if (!(error instanceof SqlError)) throw error;
    }
    await session.run('ROLLBACK');
  }
}

/** Begins a transaction in an exported snapshot, or else in a new one. Its own export outlives that of the first holder. */
export async function beginSnapshot(session: Session, exported?: string): Promise<{ token: string; exported: string }> {
  await session.run('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  if (exported !== undefined) await session.run(`SET TRANSACTION SNAPSHOT '${exported.replace(/[^0-9A-F-]/g, '')}'`);
  const [own] = await session.all<{ token: string; exported: string }>(
    `SELECT ${TOKEN} AS token, pg_export_snapshot() AS exported`,
  );
  return own as { token: string; exported: string };
}
