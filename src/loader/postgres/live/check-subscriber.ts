import type { CheckRequest } from '../../../formats/live.js';
import { messageOf } from '../../../system/errors.js';
import { quoteName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import { IDENTITY } from '../connection/identity.js';
import type { Session } from '../connection/session.js';
import { type Findings, readSettings } from './findings.js';
import { runInSecret } from './secret-statement.js';
import { creationSql, explainSubscription, passwordOf } from './subscription.js';

interface Sides {
  source: Session;
  target: Session;
  /** If not, the target could not connect either, and would only say the same. */
  isPublisherFit: boolean;
}

const ONLY_HERE = /^(localhost|127\.[\d.]+|::1|[/@].*)$/;

export async function checkSubscriber(
  { source, target, isPublisherFit }: Sides,
  request: CheckRequest,
  findings: Findings,
): Promise<void> {
  // The copy is refused for that, and not even a trial may run in the source.
  if ((await target.value(IDENTITY)) === (await source.value(IDENTITY))) return;
  await checkRoom(target, request, findings);
  if (passwordOf(source) !== undefined) {
    findings.warnings.push(
      `Until the cut-over, the subscription holds the password of ${source.address.user} in the catalog of ${target.label}, where its superusers can read it.`,
    );
  }
  const isFar = ONLY_HERE.test(source.address.host) && !ONLY_HERE.test(target.address.host) && !request.sourceAddress;
  if (!(await checkRights(target, findings)) || !isPublisherFit) return;
  if (isFar) {
    const cause = `The server of ${target.label} would look for the source at ${source.address.host}, which is its own machine.`;
    return findings.refuse(cause, 'give the address that it must use with --sourceAddress HOST:PORT');
  }
  const trial = creationSql(source, target, { ...request, name: `${request.name}_trial` });
  await target
    .rolledBack(() => runInSecret(target, trial))
    .catch((error: unknown) => findings.problems.push(messageOf(explainSubscription(error, target))));
}

async function checkRoom(target: Session, { name }: CheckRequest, findings: Findings): Promise<void> {
  const settings = await readSettings(target);
  const others = Number(
    await target.value('SELECT count(*) FROM pg_subscription WHERE subenabled AND subname <> $1', [name]),
  );
  // One more background worker is the launcher of the others.
  const needs = {
    max_logical_replication_workers: others + 1,
    max_worker_processes: others + 2,
    [target.release >= 18 ? 'max_active_replication_origins' : 'max_replication_slots']: others + 1,
  };
  for (const [setting, needed] of Object.entries(needs)) {
    if (Number(settings[setting]) < needed)
      findings.refuse(
        `${target.label} has no room for a subscription, with ${setting} = ${settings[setting]}.`,
        `raise it to ${needed}, and restart the server`,
      );
  }
}

/** Tells whether the user may subscribe. */
async function checkRights(target: Session, findings: Findings): Promise<boolean> {
  if (target.isSuperuser) return true;
  const user = quoteName(target.address.user);
  const isAllowed = (sql: string): Promise<boolean> =>
    target
      .rolledBack(() => target.run(sql))
      .then(
        () => true,
        (error: unknown) => (error instanceof SqlError ? error.code !== '42501' : Promise.reject(error)),
      );
  // The right is asked for before the missing connection is.
  const maySubscribe = await isAllowed(
    "CREATE SUBSCRIPTION distmon_trial CONNECTION '?' PUBLICATION none WITH (connect = false)",
  );
  const grants = [
    ...(maySubscribe ? [] : [`GRANT pg_create_subscription TO ${user};`]),
    ...((await isAllowed('SET LOCAL session_replication_role = replica'))
      ? []
      : [`GRANT SET ON PARAMETER session_replication_role TO ${user};`]),
  ];
  if (grants.length > 0) {
    findings.refuse(
      `The user ${target.address.user} may not apply another database's changes in ${target.label}.`,
      `connect as a superuser${target.release >= 16 ? `, or have one run there: ${grants.join(' ')}` : ''}`,
    );
  }
  return maySubscribe;
}
