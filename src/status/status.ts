import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { isDataOnly } from '../config/choices.js';
import { sum } from '../planning/collections.js';
import type { Phase } from '../planning/plan.js';
import type { CopyResult, RunOptions } from '../planning/run.js';
import { lockHolder } from '../system/lock.js';
import { forDataOnly } from './advice.js';
import { countJobs, NO_JOBS, progressOf } from './counts.js';
import { databasesOf } from './databases.js';
import { readHosts } from './hosts.js';
import { type IsExcused, type JobStates, jobStatesOf } from './job-states.js';
import { readLiveStatus } from './live.js';
import type { CopyStatus, HostStatus } from './model.js';
import { failuresOf, packagesOf } from './packages.js';
import { readResultDetails } from './result.js';
import { stageOf } from './stage.js';
import { estimateOf, spanOf, throughputOf } from './timing.js';

export type {
  CopyStatus,
  FailureStatus,
  HostPhaseStatus,
  HostStatus,
  PackageStatus,
  RunningJob,
  StateSymbol,
} from './model.js';
export { symbolOf } from './packages.js';

interface StatusOptions {
  isExcused?: IsExcused;
  /** For a copy whose result is known and not yet written. */
  result?: CopyResult;
  /** The estimate simulates the rest of the copy, so only those who show it ask for it. */
  withEstimate?: boolean;
}

export async function readStatus(
  commDir: CommDir,
  journal: JournalReader | undefined,
  options: StatusOptions = {},
): Promise<CopyStatus> {
  if (!journal) return readUnprepared(commDir);
  const { plan, ledger, entries } = journal;
  const jobs = jobStatesOf(plan, ledger, options.isExcused);
  const { heartbeatMs, rebalance = false, mode }: Partial<RunOptions> = (await commDir.runOptions.read()) ?? {};
  const { hosts, running, databases } = await readHosts(commDir, jobs, heartbeatMs);
  const packages = packagesOf(jobs);
  const dataOnly = isDataOnly(plan.pairing) || undefined;
  const failures = failuresOf(ledger, options.isExcused).map((failure) => (dataOnly ? forDataOnly(failure) : failure));
  const result = options.result ?? (await commDir.result.read());
  const details = await readResultDetails(commDir, journal, result);
  const paused = (await commDir.paused.read()) ?? false;

  const live = await readLiveStatus(commDir, plan);
  const isFollowing = live !== undefined && live.stage !== 'copying';
  const state = stageOf(hosts, {
    result,
    problems: details.problems,
    hasBegun: entries.length > 0,
    paused,
    isFollowing,
  });
  const totals = totalsOf(journal, jobs, hosts);
  const hasEnded = result !== undefined && (state === 'cancelled' || totals.import.completed === totals.import.total);
  const { first, last } = spanOf(entries);
  return {
    state,
    paused: paused && !hasEnded,
    ...(await databasesOf(commDir, plan, databases)),
    progress: progressOf(totals.export, totals.import),
    totals,
    startedAt: first,
    endedAt: hasEnded ? last : undefined,
    estimate: options.withEstimate && state === 'running' ? estimateOf(journal, hosts, rebalance) : undefined,
    sizeUnit: plan.sizeUnit,
    running,
    packages,
    hosts,
    failures,
    ...details,
    warnings: [...details.warnings, ...(live?.alerts ?? []).map(({ text }) => text)],
    mode,
    dataOnly,
    live,
  };
}

async function readUnprepared(commDir: CommDir): Promise<CopyStatus> {
  return {
    state: (await lockHolder(commDir.lock('prepare'))) ? 'preparing' : 'unprepared',
    paused: false,
    progress: 0,
    totals: { export: NO_JOBS, import: NO_JOBS },
    running: [],
    packages: [],
    hosts: [],
    failures: [],
    problems: [],
    notCopied: [],
    warnings: [],
  };
}

function totalsOf(journal: JournalReader, jobs: JobStates, hosts: HostStatus[]): CopyStatus['totals'] {
  const totalOf = (phase: Phase): CopyStatus['totals'][Phase] => ({
    ...countJobs(jobs, phase, journal.plan.packages),
    initial: sum(hosts, (host) => host[phase].initial),
    ...throughputOf(journal, phase),
  });
  return { export: totalOf('export'), import: totalOf('import') };
}
