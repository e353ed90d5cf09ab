import type { CommDir } from '../commdir/commdir.js';
import { type Alert, isCutoverOpen } from '../planning/follow.js';
import type { Plan } from '../planning/plan.js';
import { lockHolder } from '../system/lock.js';
import type { LiveStatus } from './model.js';

const DEFAULT_HEARTBEAT_MS = 20_000;

export const SNAPSHOT_LOST =
  "All keepers of the copy's snapshot have ended, as in a restart of the source, and rows of another moment would not fit the rest.";

/** Undefined for a copy without `--snapshot` and `--follow`. */
export async function readLiveStatus({ live }: CommDir, { pairing }: Plan): Promise<LiveStatus | undefined> {
  if (!pairing?.live) return undefined;
  const [snapshot, replication, following] = [
    await live.snapshotState(),
    await live.replication.read(),
    await live.following.read(),
  ];
  const report = replication && !following?.proof ? await live.report.read() : undefined;
  const next = 'to copy anew, run: distmon cancel, and then: distmon start-copy --start-over --drop-existing';
  const loss: Alert[] = snapshot === 'lost' ? [{ text: `${SNAPSHOT_LOST}\n  Next: ${next}`, since: '' }] : [];
  const isCuttingOver = following !== undefined && isCutoverOpen(following, await live.request.read());
  const stage = following?.isOver ? 'cut over' : isCuttingOver ? 'cutting over' : following ? 'following' : 'copying';
  return {
    mode: pairing.live,
    stage,
    snapshot,
    slot: replication?.name,
    lagBytes: following && report?.lagBytes,
    heldBytes: report?.heldBytes,
    measuredAt: report?.at,
    alerts: [...loss, ...(replication && following?.fault ? [following.fault] : []), ...(report?.alerts ?? [])],
    refusal: stage === 'following' ? following?.refusal?.reason : undefined,
    proof: following?.proof,
  };
}

/** The host that watches the replication and takes its steps. */
export async function firstServedHost(commDir: CommDir, plan: Plan): Promise<string | undefined> {
  const { all, retired } = await commDir.hostsOf(plan);
  const { heartbeatMs = DEFAULT_HEARTBEAT_MS } = (await commDir.runOptions.read()) ?? {};
  const served: { host: string; isSilent: boolean }[] = [];
  for (const host of all.filter((name) => !retired.has(name))) {
    if (!(await lockHolder(commDir.phaseLock(host, 'import')))) continue;
    served.push({ host, isSilent: ((await commDir.worker(host, 'import').age()) ?? 0) > 2 * heartbeatMs });
  }
  return (served.find(({ isSilent }) => !isSilent) ?? served[0])?.host;
}
