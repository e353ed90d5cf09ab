import type { CommDir, ProgressReport } from '../commdir/commdir.js';
import { DEFAULT_JOBS } from '../config/options.js';
import type { Phase } from '../planning/plan.js';
import { lockHolder } from '../system/lock.js';

export interface WorkerStatus {
  /** Whether a worker has this phase of the host. */
  served: boolean;
  /** Whether that worker has not reached the server for a while: it hangs, is cut off, or its machine is down. */
  silent: boolean;
  /** The job number in effect. Absent while the monitor properties cannot be read. */
  jobs?: number | undefined;
}

interface WorkerQuery {
  host: string;
  phase: Phase;
  heartbeatMs: number;
  isRetired: boolean;
}

export async function readWorkerStatus(
  commDir: CommDir,
  { host, phase, heartbeatMs, isRetired }: WorkerQuery,
): Promise<WorkerStatus & { report?: ProgressReport | undefined }> {
  if (isRetired) return { served: false, silent: false, jobs: 0 };
  const [holder, age = 0, monitor, report] = await Promise.all([
    lockHolder(commDir.phaseLock(host, phase)),
    commDir.worker(host, phase).age(),
    commDir.readMonitor(host, phase).catch(() => undefined),
    // It is not written durably, so a power cut may have left it damaged.
    commDir
      .progressReport(host, phase)
      .read()
      .catch(() => undefined),
  ]);
  const served = holder !== undefined;
  // Twice the heartbeat timeout also allows for clocks that differ a little.
  const silent = served && age > 2 * heartbeatMs;
  return { served, silent, jobs: monitor && (monitor.jobNumInEffect ?? monitor.jobNum ?? DEFAULT_JOBS), report };
}
