import type { Ends, LiveCalls, Replication, Sighting } from '../../../formats/live.js';
import { UserError } from '../../../system/errors.js';
import { quoteName, quoteText } from '../../common/sql.js';
import { printKeywords } from '../connection/keywords.js';
import type { Pair } from '../connection/parameters.js';
import { findPassword } from '../connection/password.js';
import { type Session, TEXT_SETTINGS } from '../connection/session.js';
import { findRewritten } from './rewritten.js';
import { runInSecret } from './secret-statement.js';
import { withSource, withTarget } from './sessions.js';

export const START_OVER =
  'to copy anew, run: distmon cancel, and then: distmon start-copy --start-over --drop-existing';

const OF_THIS_DATABASE = 'subdbid = (SELECT oid FROM pg_database WHERE datname = current_database())';

/** Has the target apply the slot's changes. A subscription is made only once: a second would begin after a gap. */
export function subscribe(ends: Ends, request: LiveCalls['subscribe'][0]): Promise<LiveCalls['subscribe'][1]> {
  const name = quoteName(request.name);
  return withSource(ends, request, (source) =>
    withTarget(ends, request, async (target) => {
      const isThere = (await readSubscription(target, request.name)) !== 'missing';
      if (!isThere && !request.mayCreate)
        throw new UserError(`The subscription ${request.name} is gone from ${target.label}.`, START_OVER);
      const rewritten = await findRewritten({ source, target }, request.baseline);
      const connect = isThere
        ? `ALTER SUBSCRIPTION ${name} CONNECTION ${quoteText(connectionOf(source, request))}`
        : creationSql(source, target, request);
      await target
        .changeSchema(() => runInSecret(target, `${connect}; ALTER SUBSCRIPTION ${name} ENABLE`))
        .catch((error: unknown) => {
          throw explainSubscription(error, target);
        });
      return { rewritten };
    }),
  );
}

/** It connects to the source, and may stand in a transaction, since it makes no slot. */
export function creationSql(source: Session, target: Session, replication: Replication): string {
  const name = quoteName(replication.name);
  // From release 16 on, changes would be applied as each table's owner, and be refused by forced row-level security.
  const runAs = target.release >= 16 && target.isSuperuser ? ', run_as_owner = true' : '';
  return `CREATE SUBSCRIPTION ${name} CONNECTION ${quoteText(connectionOf(source, replication))} PUBLICATION ${name}
    WITH (create_slot = false, copy_data = false, enabled = false${runAs})`;
}

export function explainSubscription(error: unknown, target: Session): unknown {
  if (!(error instanceof UserError) || !/could not connect to the publisher/.test(error.message)) return error;
  const reason = /could not connect to the publisher:?\s*(.*)/.exec(error.message)?.[1]?.replace(/\.$/, '');
  return new UserError(
    `The server of ${target.label} cannot connect to the source: ${reason}.`,
    "give the address that it must use with --sourceAddress HOST:PORT, and let it in by the source's firewall and pg_hba.conf",
  );
}

export async function readSubscription(
  target: Session,
  name: string,
): Promise<NonNullable<Sighting['target']>['subscription']> {
  const isEnabled = await target.value(
    `SELECT subenabled FROM pg_subscription WHERE subname = $1 AND ${OF_THIS_DATABASE}`,
    [name],
  );
  return isEnabled === undefined ? 'missing' : isEnabled ? 'enabled' : 'disabled';
}

/** Releases before 15 do not count them. */
export async function countApplyErrors(target: Session, name: string): Promise<number> {
  const sql = 'SELECT apply_error_count FROM pg_stat_subscription_stats WHERE subname = $1';
  return target.release < 15 ? 0 : Number((await target.value(sql, [name])) ?? 0);
}

/** The names of the tables whose changes the target applies. It passes over those of any other. */
export async function listSubscribed(target: Session, name: string): Promise<Set<string>> {
  const rows = await target.all<{ schema: string; name: string }>(
    `SELECT nspname AS schema, relname AS name FROM pg_subscription_rel JOIN pg_class c ON c.oid = srrelid
     JOIN pg_namespace n ON n.oid = relnamespace
     WHERE srsubstate = 'r' AND srsubid = (SELECT oid FROM pg_subscription WHERE subname = $1 AND ${OF_THIS_DATABASE})`,
    [name],
  );
  return new Set(rows.map((row) => `${quoteName(row.schema)}.${quoteName(row.name)}`));
}

export function passwordOf({ address }: Session): string | undefined {
  try {
    return findPassword(address);
  } catch {
    return undefined;
  }
}

/** The source's own user and protection. The paths of certificates are then those of the target's machine. */
function connectionOf(source: Session, { sourceAddress }: Replication): string {
  const { address } = source;
  const [, bracketed, plain, port = address.port] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(sourceAddress ?? '') ?? [];
  const { user, dbname, sslmode, sslrootcert, sslcert, sslkey, sslpassword, channel_binding } = address;
  const settings = { ...TEXT_SETTINGS, statement_timeout: '0', row_security: 'off' };
  const parameters = {
    ...{ host: bracketed ?? plain ?? address.host, port, user, dbname, password: passwordOf(source) },
    ...{ sslmode, sslrootcert, sslcert, sslkey, sslpassword, channel_binding, connect_timeout: '10' },
    options: Object.entries(settings)
      .map(([name, value]) => `-c ${name}=${value}`)
      .join(' '),
  };
  return printKeywords(Object.entries(parameters).filter((pair): pair is Pair => pair[1] !== undefined));
}
