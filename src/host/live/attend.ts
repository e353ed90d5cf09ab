import { join } from 'node:path';
import { startKeeper } from '../../loader/program/start-keeper.js';
import type { Plan } from '../../planning/plan.js';
import { firstServedHost } from '../../status/live.js';
import { messageOf } from '../../system/errors.js';
import { lockHolder } from '../../system/lock.js';
import { pause } from '../../system/wait.js';
import { releaseSnapshot, removeReplication } from '../../tools/live.js';
import type { HostPhase } from '../host-phase.js';
import { toolboxesOf, toolboxOf } from './toolboxes.js';
import { ReplicationWatch } from './watch.js';

const KEEPER_TICK_MS = 500;
const WATCH_TICK_MS = 3000;

/** What a host's export does for a copy with `--snapshot` or `--follow`, beside its jobs, until it stops serving. */
export async function attendLiveCopy(hostPhase: HostPhase): Promise<void> {
  const watch = new ReplicationWatch(hostPhase);
  await Promise.all([
    repeat(hostPhase, KEEPER_TICK_MS, () => ensureKeeper(hostPhase)),
    repeat(hostPhase, WATCH_TICK_MS, (plan) => watchOrRemove(hostPhase, plan, watch)),
  ]);
}

async function repeat(
  { commDir, signal, log }: HostPhase,
  tickMs: number,
  work: (plan: Plan) => Promise<void>,
): Promise<void> {
  for (let complaint: string | undefined; !signal.aborted; await pause(tickMs, signal)) {
    try {
      const journal = (await commDir.live.snapshot.stamp()) ? await commDir.readJournal() : undefined;
      if (journal?.plan.pairing?.live) await work(journal.plan);
    } catch (error) {
      if (messageOf(error) !== complaint && !signal.aborted) log.warning(messageOf(error));
      complaint = messageOf(error);
    }
  }
}

async function ensureKeeper(hostPhase: HostPhase): Promise<void> {
  const { commDir, host } = hostPhase;
  const record = await commDir.live.snapshot.read();
  if (!record || (await commDir.live.snapshotState()) !== 'held') return;
  const files = commDir.live.keeperFiles(record.id);
  if (await lockHolder(join(files.locks, host))) return;
  startKeeper({ id: record.id, token: record.token, name: host, files }, (await toolboxOf(hostPhase, 'export')).env);
}

/** A cancel may have come as a signal, with no command to clear up after it. */
async function watchOrRemove(hostPhase: HostPhase, plan: Plan, watch: ReplicationWatch): Promise<void> {
  const { commDir, host } = hostPhase;
  const isCancelled = (await commDir.result.read())?.state === 'cancelled';
  if (isCancelled) await releaseSnapshot(commDir);
  const replication = await commDir.live.replication.read();
  if (!replication || (await firstServedHost(commDir, plan)) !== host) return;
  if (!isCancelled) return watch.report(plan, replication);
  const warnings = await removeReplication(commDir, () => toolboxesOf(hostPhase));
  if (warnings.length > 0) throw new Error(warnings.join('\n'));
}
