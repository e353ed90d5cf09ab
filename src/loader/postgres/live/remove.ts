import type { Ends, LiveCalls, Replication } from '../../../formats/live.js';
import { messageOf } from '../../../system/errors.js';
import { pause } from '../../../system/wait.js';
import { quoteName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import { lockSql } from '../connection/locks.js';
import type { Session } from '../connection/session.js';
import { changePublication, withSource, withTarget } from './sessions.js';
import { readSubscription } from './subscription.js';

const IN_USE = '55006';
const TRIES = 100;

/** The slot goes even if the target cannot be reached, since it is the slot that fills a disk. */
export async function remove(ends: Ends, replication: Replication): Promise<LiveCalls['remove'][1]> {
  const { name } = replication;
  const faultOf = (work: Promise<void>): Promise<string | undefined> =>
    work.then(
      () => undefined,
      (error) => messageOf(error).split('\n')[0],
    );
  const target = await faultOf(withTarget(ends, replication, (session) => dropSubscription(session, name)));
  const source = await faultOf(withSource(ends, replication, (session) => dropSlotAndPublication(session, name)));
  return { source, target };
}

async function dropSubscription(target: Session, name: string): Promise<void> {
  if ((await readSubscription(target, name)) === 'missing') return;
  const subscription = `SUBSCRIPTION ${quoteName(name)}`;
  // Without its slot's name, the target does not try to reach the source.
  for (const sql of [
    `ALTER ${subscription} DISABLE`,
    `ALTER ${subscription} SET (slot_name = NONE)`,
    `DROP ${subscription}`,
  ])
    await target.changeSchema(() => target.run(sql));
}

async function dropSlotAndPublication(source: Session, name: string): Promise<void> {
  // A keeper that is still making the two holds this lock.
  for (let tries = 1; !(await source.value(`SELECT ${lockSql('try_lock', '$1')}`, [name])); tries++) {
    await endUsers(source, name);
    if (tries === TRIES) throw new Error(`Another connection is still working on the slot ${name}.`);
  }
  for (let tries = 1; ; tries++) {
    try {
      await source.all('SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = $1', [
        name,
      ]);
      break;
    } catch (error) {
      if (!(error instanceof SqlError && error.code === IN_USE) || tries === TRIES) throw error;
      await endUsers(source, name);
    }
  }
  await changePublication(source, `DROP PUBLICATION IF EXISTS ${quoteName(name)}`);
}

async function endUsers(source: Session, name: string): Promise<void> {
  await source.all('SELECT pg_terminate_backend(active_pid) FROM pg_replication_slots WHERE slot_name = $1', [name]);
  await pause(100);
}
