import type { CommDir, WorkerRecord } from '../commdir/commdir.js';
import type { Phase } from '../planning/plan.js';
import { UsageError } from '../system/errors.js';
import { listIfPresent } from '../system/files.js';
import { lockHolder } from '../system/lock.js';
import { isOnThisMachine } from '../system/processes.js';
import { compareReleases, VERSION } from '../system/version.js';
import { clusterEndpoint } from './endpoint.js';

/** A worker that runs, or that has worked on the present plan. */
interface Peer extends WorkerRecord {
  host: string;
  isRunning: boolean;
  /** Advice for a worker on another machine, of which nothing here can tell whether it lives. */
  ifGone: string;
}

/**
 * Refuses to join a copy whose other processes this one cannot work with. Any worker may get any workflow task, so all
 * must run the same workflow code. And a second server would run a second workflow on the same commDir.
 */
export async function checkPeers(commDir: CommDir): Promise<void> {
  const peers = await readPeers(commDir);
  const versions = [(await commDir.plan.read())?.preparedWith, ...peers.map(({ version }) => version)];
  const newer = versions.find((version) => version !== undefined && compareReleases(version, VERSION) > 0);
  if (newer) {
    throw new UsageError(
      `This is distmon ${VERSION}, and the newer ${newer} has worked on this copy.`,
      `install distmon ${newer} here.`,
    );
  }
  const namespace = (await clusterEndpoint())?.namespace;
  for (const peer of peers.filter(({ isRunning }) => isRunning)) {
    const worker = `the worker of ${peer.host} on ${peer.machine}`;
    if (compareReleases(peer.version, VERSION) < 0) {
      throw new UsageError(
        `This is distmon ${VERSION}, and ${worker} still runs ${peer.version}.`,
        `stop all workers, and start them again with one version. R3load goes on meanwhile.${peer.ifGone}`,
      );
    }
    if (peer.namespace !== namespace) {
      throw new UsageError(
        `This command would use ${describeServer(namespace)}, and ${worker} uses ${describeServer(peer.namespace)}.`,
        `give both the same TEMPORAL_* settings.${peer.ifGone}`,
      );
    }
  }
}

export async function readPeers(commDir: CommDir): Promise<Peer[]> {
  const planAge = (await commDir.plan.age()) ?? Number.NEGATIVE_INFINITY;
  const peers: Peer[] = [];
  for (const name of await listIfPresent(commDir.path('info', 'locks'))) {
    const [, host, phase] = /^(.+)\.(export|import)$/.exec(name) ?? [];
    if (host === undefined) continue;
    const [file, lock] = [commDir.worker(host, phase as Phase), commDir.phaseLock(host, phase as Phase)];
    // The record is not written durably, so a power cut can leave it empty.
    const [record, holder] = [await file.read().catch(() => undefined), await lockHolder(lock)];
    if (!record) continue;
    // For a moment, a new holder of the lock still has the record of the one before.
    const isRunning = holder !== undefined && holder.pid === record.pid;
    const ifGone = holder && !isOnThisMachine(holder) ? ` If ${holder.machine} is gone for good, remove ${lock}.` : '';
    if (isRunning || ((await file.age()) ?? 0) < planAge) peers.push({ ...record, host, isRunning, ifGone });
  }
  return peers;
}

/** Hosts may know one cluster by different addresses, so only the namespace is compared. */
function describeServer(namespace: string | undefined): string {
  return namespace === undefined ? 'the embedded Temporal server' : `the namespace ${namespace} of a Temporal cluster`;
}
