import type { CheckRequest, Ends, LiveCalls } from '../../../formats/live.js';
import { messageOf, UserError } from '../../../system/errors.js';
import { closing } from '../../common/closing.js';
import { listOf } from '../../common/name-list.js';
import { quoteName } from '../../common/sql.js';
import { CONNECT_DIRECTLY } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import { printName } from '../schema/names.js';
import { checkSubscriber } from './check-subscriber.js';
import { Findings, readSettings } from './findings.js';
import { describeLeftovers } from './leftover-notes.js';
import { openSession, withSender } from './sessions.js';
import { type SortedTables, sortTables } from './tables.js';

/** All that would keep `--snapshot` or `--follow` from working. It commits nothing on either side. */
export async function check(ends: Ends, request: CheckRequest): Promise<LiveCalls['check'][1]> {
  const findings = new Findings();
  await closing(await openSession(ends.source, 'read'), async (source) => {
    await checkKeepers(source, findings);
    if (!request.follows) return;
    const tables = await sortTables(source, request.tables);
    await checkPublisher(source, request, findings);
    await checkOwner(source, tables, findings);
    findings.warnings.push(...(await describeLeftovers(source, tables, request)));
    if (!ends.target) return;
    const isPublisherFit = findings.problems.length === 0;
    await closing(await openSession(ends.target, 'read'), (target) =>
      checkSubscriber({ source, target, isPublisherFit }, request, findings),
    );
  });
  return { problems: findings.problems, warnings: findings.warnings };
}

async function checkKeepers(source: Session, findings: Findings): Promise<void> {
  const { label } = source;
  if (source.isPooled)
    findings.refuse(
      `${label} is a connection pooler, which can end the snapshot's keepers and carries no replication.`,
      CONNECT_DIRECTLY,
    );
  const settings = await readSettings(source);
  if ((settings.old_snapshot_threshold ?? '-1') !== '-1')
    findings.refuse(
      `${label} has old_snapshot_threshold set, which would end the snapshot.`,
      'set it to -1, and restart the server',
    );
  if (
    settings.in_recovery === 'true' &&
    settings.hot_standby_feedback === 'off' &&
    settings.max_standby_streaming_delay !== '-1'
  )
    findings.refuse(
      `${label} is a standby, and would end the snapshot when its primary removes old rows.`,
      'turn hot_standby_feedback on, or name the primary',
    );
  const timeouts = ['idle_in_transaction_session_timeout', 'transaction_timeout'].filter(
    (name) => (settings[name] ?? '0') !== '0',
  );
  if (timeouts.length > 0) {
    findings.warnings.push(
      `${label} sets ${timeouts.join(' and ')}. The snapshot's keepers turn that off for themselves. If a job of yours ends long transactions, have it spare those whose application_name begins with "distmon".`,
    );
  }
}

async function checkPublisher(source: Session, { name }: CheckRequest, findings: Findings): Promise<void> {
  const { label, address } = source;
  const settings = await readSettings(source);
  const raise = (setting: string): string =>
    `raise ${setting} and restart the server, or remove what is no longer used`;
  const before = findings.problems.length;
  if (settings.in_recovery === 'true')
    findings.refuse(
      `${label} is a standby, which can have no publication of its own.`,
      'name the primary, or use --snapshot',
    );
  if (settings.wal_level !== 'logical')
    findings.refuse(
      `${label} has wal_level = ${settings.wal_level}, and --follow needs logical.`,
      "run there: ALTER SYSTEM SET wal_level = 'logical'; and restart the server",
    );
  // What an earlier try has left is removed first.
  const [used] = await source.all<{ slots: number; senders: number }>(
    `SELECT (SELECT count(*) FROM pg_replication_slots WHERE slot_name <> $1)::int AS slots,
       (SELECT count(*) FROM pg_stat_replication WHERE application_name <> $1)::int AS senders`,
    [name],
  );
  if (Number(used?.slots) >= Number(settings.max_replication_slots))
    findings.refuse(`${label} has no free replication slot.`, raise('max_replication_slots'));
  if (Number(used?.senders) >= Number(settings.max_wal_senders))
    findings.refuse(`${label} has no free WAL sender.`, raise('max_wal_senders'));
  else if (!source.isPooled) {
    await withSender(source, (sender) => sender.query('IDENTIFY_SYSTEM')).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      if (findings.problems.length > before && !/role|permission/.test(error.message)) return;
      findings.refuse(
        `The user ${address.user} may not read the changes of the source. ${messageOf(error).split('\n')[0]}`,
        `run there: ALTER ROLE ${quoteName(address.user)} REPLICATION; or grant the role that your service has for that`,
      );
    });
  }
  for (const setting of ['max_slot_wal_keep_size', 'idle_replication_slot_timeout']) {
    if (Number(settings[setting] ?? 0) > 0)
      findings.warnings.push(
        `${label} sets ${setting}. If the slot reaches that limit before the target has caught up, the copy must start over.`,
      );
  }
}

async function checkOwner(source: Session, { published }: SortedTables, findings: Findings): Promise<void> {
  const { user, dbname } = source.address;
  if (!(await source.value("SELECT has_database_privilege(current_database(), 'CREATE')")))
    findings.refuse(
      `The user ${user} may not create a publication in ${source.label}.`,
      `run there: GRANT CREATE ON DATABASE ${quoteName(dbname)} TO ${quoteName(user)};`,
    );
  const foreign = await source.all<{ oid: number; owner: string }>(
    "SELECT oid, relowner::regrole::text AS owner FROM pg_class WHERE oid = ANY ($1) AND NOT pg_has_role(relowner, 'USAGE')",
    [published.map(({ oid }) => oid)],
  );
  if (foreign.length === 0) return;
  const oids = new Set(foreign.map(({ oid }) => oid));
  findings.refuse(
    `The user ${user} may not publish ${listOf(published.filter(({ oid }) => oids.has(oid)).map(printName))}, since only a table's owner may.`,
    `connect as a superuser, or run in the source: GRANT ${[...new Set(foreign.map(({ owner }) => owner))].join(', ')} TO ${quoteName(user)};`,
  );
}
