import type { CommDir, ProgressReport } from '../commdir/commdir.js';
import { DEFAULT_JOBS } from '../config/options.js';
import type { Phase } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { lockHolder } from '../system/lock.js';
import { countJobs } from './counts.js';
import type { JobStates } from './job-states.js';
import type { CopyStatus, HostPhaseStatus, RunningJob, WorkerStatus } from './model.js';

type Worker = WorkerStatus & { report?: ProgressReport | undefined };

const RETIRED: Worker = { served: false, silent: false, jobs: 0 };

/** Joins each host's jobs with what its workers say of themselves. `databases` are as the workers name them. */
export async function readHosts(
  commDir: CommDir,
  jobs: JobStates,
  heartbeatMs: number = Number.POSITIVE_INFINITY,
): Promise<Pick<CopyStatus, 'hosts' | 'running'> & { databases: Partial<Record<Phase, string>> }> {
  const { all, retired } = await commDir.hostsOf(jobs.plan);
  const hosts: CopyStatus['hosts'] = [];
  const running: RunningJob[] = [];
  const databases: Partial<Record<Phase, string>> = {};
  for (const host of all) {
    const exporter = retired.has(host) ? RETIRED : await readWorker(commDir, host, 'export', heartbeatMs);
    const importer = retired.has(host) ? RETIRED : await readWorker(commDir, host, 'import', heartbeatMs);
    const exports = runningJobs(jobs, host, 'export', exporter);
    const imports = runningJobs(jobs, host, 'import', importer);
    hosts.push({
      host,
      retired: retired.has(host),
      export: { ...hostPhaseOf(jobs, host, 'export', exporter), slotsInUse: exports.length },
      import: { ...hostPhaseOf(jobs, host, 'import', importer), slotsInUse: imports.length },
      freeBytes: freeBytesOf(importer.served ? [importer, exporter] : [exporter, importer]),
    });
    running.push(...exports, ...imports);
    databases.export ??= exporter.report?.database;
    databases.import ??= importer.report?.database;
  }
  return { hosts, running: running.sort((a, b) => a.since.localeCompare(b.since)), databases };
}

async function readWorker(commDir: CommDir, host: string, phase: Phase, heartbeatMs: number): Promise<Worker> {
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

function hostPhaseOf(
  jobs: JobStates,
  host: string,
  phase: Phase,
  { report, ...worker }: Worker,
): Omit<HostPhaseStatus, 'slotsInUse'> {
  const own = jobs.plan.packages.filter((entry) => hostOf(entry, jobs.ledger) === host);
  const counts = countJobs(jobs, phase, own);
  // As in Distribution Monitor, nothing is initial before the host's phase has been started.
  const isStarted = worker.served || counts.running + counts.completed + counts.failed > 0;
  return { ...counts, initial: isStarted ? counts.initial : 0, ...worker };
}

function runningJobs({ plan, ledger }: JobStates, host: string, phase: Phase, { report }: Worker): RunningJob[] {
  return plan.packages.flatMap(({ name, size }) => {
    const entry = ledger[phase].get(name);
    if (entry?.state !== 'running' || entry.host !== host) return [];
    const tasks = report?.running.find((job) => job.name === name && job.generation === entry.generation)?.tasks;
    return [{ name, phase, host, size, since: entry.at, tasks }];
  });
}

/** The report of a worker that has ended is out of date, so it comes second. */
function freeBytesOf([first, second]: [Worker, Worker]): number | undefined {
  return first.report?.freeBytes ?? second.report?.freeBytes;
}
