// A keeper holds a copy's snapshot in an open transaction, and nothing else: no lock, and no row. It is detached, so it
// outlives workers and servers. It takes the snapshot from any other keeper, and starts those of its machine again.
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { KeeperOrder, SnapshotRecord, TakenSnapshot } from '../../../formats/live.js';
import { messageOf } from '../../../system/errors.js';
import { listIfPresent } from '../../../system/files.js';
import { lockHolder, tryLock } from '../../../system/lock.js';
import { RecordFile } from '../../../system/record-file.js';
import { pause } from '../../../system/wait.js';
import { startKeeper } from '../../program/start-keeper.js';
import type { Session } from '../connection/session.js';
import { beginSnapshot, joinSnapshot, KEEPER, SnapshotGoneError } from '../connection/snapshot.js';
import { openSession } from './sessions.js';

const TICK_MS = 250;
/** commDir may only be away for a while. But one that was deleted must not leave the source unable to vacuum. */
const ORPHAN_LIMIT_MS = 30 * 60_000;

export async function keep(order: KeeperOrder): Promise<void> {
  const folder = join(order.files.locks, order.name);
  if ('holder' in (await tryLock(folder))) return;
  await machineOf(folder).write(hostname(), { durable: false });
  let { token } = order;
  let session: Session | undefined;
  if (token === undefined) {
    const taken = await takeFirst(order).catch((error: unknown) => ({ problem: messageOf(error) }));
    const { session: first, ...answer } = { session: undefined, ...taken };
    process.stdout.on('error', () => undefined).write(`${JSON.stringify(answer satisfies TakenSnapshot)}\n`);
    if ('problem' in taken) return;
    [token, session] = [taken.token, first];
  }
  for (const isWanted = wishOf(order); await isWanted(); await pause(TICK_MS)) {
    try {
      session ??= await rejoin(token);
      await session.run('SELECT');
    } catch (error) {
      await session?.close();
      session = undefined;
      if (error instanceof SnapshotGoneError) return new RecordFile<string>(order.files.loss).write(order.id);
      continue;
    }
    await replaceOthers({ ...order, token, publication: undefined }).catch(() => undefined);
  }
  await session?.close();
}

async function takeFirst({
  publication,
}: KeeperOrder): Promise<Extract<TakenSnapshot, { token: string }> & { session: Session }> {
  const session = await openSession(process.env, 'read');
  try {
    const taken = publication
      ? await (await import('./publication.js')).publishAndBegin(session, publication)
      : await beginSnapshot(session);
    await announce(session, taken.token, taken.exported);
    return { ...taken, session };
  } catch (error) {
    await session.close();
    throw error;
  }
}

async function rejoin(token: string): Promise<Session> {
  const session = await openSession(process.env, 'read');
  try {
    await announce(session, token, await joinSnapshot(session, token));
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}

async function announce(session: Session, token: string, exported: string): Promise<void> {
  await session.all("SELECT set_config('application_name', $1, false)", [`${KEEPER} ${token} ${exported}`]);
}

function wishOf({ id, files }: KeeperOrder): () => Promise<boolean> {
  let seenAt = performance.now();
  return async () => {
    const record = await new RecordFile<SnapshotRecord>(files.record).read().catch(() => undefined);
    if (!record) return performance.now() - seenAt < ORPHAN_LIMIT_MS;
    seenAt = performance.now();
    return record.id === id && !record.isReleased;
  };
}

async function replaceOthers(order: KeeperOrder): Promise<void> {
  for (const name of await listIfPresent(order.files.locks)) {
    const folder = join(order.files.locks, name);
    if (!(await lockHolder(folder)) && (await machineOf(folder).read()) === hostname())
      startKeeper({ ...order, name }, process.env);
  }
}

function machineOf(folder: string): RecordFile<string> {
  return new RecordFile(join(folder, 'machine.json'));
}
