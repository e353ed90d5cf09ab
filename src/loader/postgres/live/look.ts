import type { Ends, Replication, Sighting } from '../../../formats/live.js';
import { closing } from '../../common/closing.js';
import type { Session } from '../connection/session.js';
import { readSignature } from './baseline.js';
import { openSession, withSource } from './sessions.js';
import { countApplyErrors, readSubscription } from './subscription.js';

type Slot = Pick<Sighting, 'slot' | 'heldBytes' | 'lagBytes' | 'isStreaming'>;

export async function look(ends: Ends, replication: Replication): Promise<Sighting> {
  const { name } = replication;
  const lookAtTarget = async (): Promise<Sighting['target']> =>
    closing(await openSession(ends.target, 'read'), async (target) => ({
      signature: await readSignature(target),
      subscription: await readSubscription(target, name),
      errors: await countApplyErrors(target, name),
    }));
  const [source, target] = await Promise.all([
    withSource(ends, replication, async (session) => ({
      ...(await readSlot(session, name)),
      signature: await readSignature(session),
    })),
    lookAtTarget().catch(() => undefined),
  ]);
  return { ...source, target };
}

/** `upTo` is the position in the WAL from which the lag is counted. By default its end. */
export async function readSlot(source: Session, name: string, upTo?: string): Promise<Slot> {
  const [slot] = await source.all<Slot>(
    `SELECT CASE wal_status WHEN 'lost' THEN 'lost' ELSE 'kept' END AS slot, active AS "isStreaming",
       greatest(pg_current_wal_lsn() - restart_lsn, 0)::float8 AS "heldBytes",
       greatest(coalesce($2, pg_current_wal_flush_lsn()) - confirmed_flush_lsn, 0)::float8 AS "lagBytes"
     FROM pg_replication_slots WHERE slot_name = $1`,
    [name, upTo],
  );
  return slot ?? { slot: 'missing', isStreaming: false, heldBytes: 0, lagBytes: 0 };
}
