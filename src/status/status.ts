import type { CommDir, ProgressReport } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { blockedJobs } from '../planning/blocked-jobs.js';
import { sum } from '../planning/collections.js';
import type { Verification } from '../planning/compare.js';
import { isSettled, type JobState } from '../planning/jobs.js';
import type { Failure, JournalEntry, Ledger } from '../planning/ledger.js';
import { hasPhase, type PackageKind, PHASES, type Phase, type Plan, type PlannedPackage } from '../planning/plan.js';
import { hostOf, restoreJob } from '../planning/restore.js';
import type { CopyResult, RunOptions } from '../planning/run.js';
import { exists, readIfPresent } from '../system/files.js';
import { lockHolder } from '../system/lock.js';
import { countJobs, type JobCounts, progressOf } from './counts.js';
import { databasesOf } from './databases.js';
import { type Estimate, estimateOf, secondsOf, spanOf, type Throughput, throughputOf } from './pace.js';
import { heldImports } from './readiness.js';
import { type CopyStage, stageOf } from './stage.js';
import { readWorkerStatus, type WorkerStatus } from './worker-status.js';

/** The states of the state files. An export that has ended well is `++`, an import `+`. */
export type StateSymbol = '0' | '?' | '-' | '+' | '++';

export interface PackageStatus {
  name: string;
  kind: PackageKind;
  host: string;
  size: number;
  /** `++` from the start for a package that has nothing to export. */
  export: StateSymbol;
  import: StateSymbol;
  /** A skipped package has the symbols of a complete one, as in the state files. */
  skipped: boolean;
  /** Whether it has failed, or waits for a package that has. */
  blocked: boolean;
  /** Whether its import has not begun and waits for nothing but a slot. */
  ready: boolean;
  /** What the run that completed the phase took. */
  exportSeconds?: number | undefined;
  importSeconds?: number | undefined;
}

export type PhaseCounts = JobCounts & WorkerStatus & { slotsInUse: number };

export interface HostStatus extends Record<Phase, PhaseCounts> {
  host: string;
  retired: boolean;
  /** In its data folder, when its worker last looked. */
  freeBytes?: number | undefined;
}

export interface RunningJob {
  name: string;
  phase: Phase;
  host: string;
  size: number;
  since: string;
  tasks?: { done: number; total: number } | undefined;
}

export interface FailureStatus extends Failure {
  name: string;
  phase: Phase;
  host: string;
  tries: number;
  generation: number;
}

/** The one model behind every view of a copy. It is read from commDir, so it needs no server. */
export interface CopyStatus {
  state: CopyStage;
  /** Whether a pause is in force, which a failure or a cancel hides in `state`. */
  paused: boolean;
  /** The databases as people know them, without passwords. */
  source?: string | undefined;
  target?: string | undefined;
  /** Of both phases together, from 0 to 1, weighted by size. */
  progress: number;
  totals: Record<Phase, JobCounts & Throughput>;
  /** When the first job began. Times are ISO 8601. */
  startedAt?: string | undefined;
  endedAt?: string | undefined;
  estimate?: Estimate | undefined;
  sizeUnit?: Plan['sizeUnit'] | undefined;
  /** The oldest first. */
  running: RunningJob[];
  packages: PackageStatus[];
  hosts: HostStatus[];
  /** The oldest first. */
  failures: FailureStatus[];
  /** Why a copy whose packages are all done does not count as complete. */
  problems: string[];
  /** What the source has and the target does not get. */
  notCopied: string[];
  /** The file that has the SQL of those objects, if there is one. */
  notCopiedSql?: string | undefined;
  verification?: Verification | undefined;
  /** What the operator should look at in jobs that have ended well. */
  warnings: string[];
  /** `phases` if export and import are started apart, host by host. */
  mode?: RunOptions['mode'] | undefined;
}

interface StatusOptions {
  /** Failures that are about to be tried again, and so count as waiting. */
  isExcused?: (entry: JournalEntry) => boolean;
  /** For a copy whose result is known and not yet written. */
  result?: CopyResult;
  /** The estimate plays the rest of the copy, so only those who show it ask for it. */
  withEstimate?: boolean;
}

export async function readStatus(
  commDir: CommDir,
  journal: JournalReader | undefined,
  options: StatusOptions = {},
): Promise<CopyStatus> {
  if (!journal) {
    const state = (await lockHolder(commDir.lock('prepare'))) ? 'preparing' : 'unprepared';
    const none = countJobs([], () => 'waiting', new Set());
    const totals = { export: { ...none, progress: 0 }, import: { ...none, progress: 0 } };
    return {
      state,
      paused: false,
      progress: 0,
      totals,
      running: [],
      packages: [],
      hosts: [],
      failures: [],
      problems: [],
      notCopied: [],
      warnings: [],
    };
  }
  const { plan, ledger } = journal;
  const stateOf = (entry: PlannedPackage, phase: Phase): JobState => {
    const latest = ledger[phase].get(entry.name);
    return latest && options.isExcused?.(latest) ? 'waiting' : restoreJob(entry, phase, ledger).state;
  };
  const blocked = blockedJobs(plan, stateOf);
  const held = heldImports(plan, stateOf);
  const isReady = (entry: PlannedPackage): boolean => stateOf(entry, 'import') === 'waiting' && !held.has(entry.name);
  const count = (entries: PlannedPackage[], phase: Phase): JobCounts =>
    countJobs(
      entries.filter((entry) => hasPhase(entry, phase)),
      (entry) => {
        const state = stateOf(entry, phase);
        return phase === 'import' && state === 'waiting' && held.has(entry.name) ? 'unexported' : state;
      },
      blocked[phase],
    );
  const { all, retired } = await commDir.hostsOf(plan);
  const { heartbeatMs = Number.POSITIVE_INFINITY, rebalance = false, mode } = (await commDir.runOptions.read()) ?? {};
  const hosts: HostStatus[] = [];
  const running: RunningJob[] = [];
  const databases: Partial<Record<Phase, string>> = {};
  for (const host of all) {
    const mine = plan.packages.filter((entry) => hostOf(entry, ledger) === host);
    let freeBytes: number | undefined;
    const look = async (phase: Phase): Promise<PhaseCounts> => {
      const { report, ...hostPhase } = await readWorkerStatus(commDir, {
        host,
        phase,
        heartbeatMs,
        isRetired: retired.has(host),
      });
      const jobs = runningJobs(plan, ledger[phase], host, report);
      running.push(...jobs);
      databases[phase] ??= report?.database;
      if (freeBytes === undefined || hostPhase.served) freeBytes = report?.freeBytes ?? freeBytes;
      const counts = count(mine, phase);
      // As in Distribution Monitor, nothing is initial before the host's phase has been started.
      const isStarted = hostPhase.served || counts.running + counts.completed + counts.failed > 0;
      return { ...counts, initial: isStarted ? counts.initial : 0, ...hostPhase, slotsInUse: jobs.length };
    };
    const phases = { export: await look('export'), import: await look('import') };
    hosts.push({ host, retired: retired.has(host), ...phases, freeBytes });
  }
  const packages = plan.packages.map(
    (entry): PackageStatus => ({
      name: entry.name,
      kind: entry.kind,
      host: hostOf(entry, ledger),
      size: entry.size,
      export: hasPhase(entry, 'export') ? symbolOf(stateOf(entry, 'export'), 'export') : '++',
      import: symbolOf(stateOf(entry, 'import'), 'import'),
      skipped: stateOf(entry, 'import') === 'skipped',
      blocked: blocked.import.has(entry.name) || blocked.export.has(entry.name),
      ready: isReady(entry),
      exportSeconds: secondsOf(ledger.export.get(entry.name)),
      importSeconds: secondsOf(ledger.import.get(entry.name)),
    }),
  );
  const failures = PHASES.flatMap((phase) => [...ledger[phase].values()])
    .filter((entry) => entry.state === 'failed' && !options.isExcused?.(entry))
    .sort((a, b) => a.at.localeCompare(b.at))
    .map(failureStatus);
  const result = options.result ?? (await commDir.result.read());
  const verification = await commDir.verification.read();
  const problems = verification?.passed === false ? verification.problems : (result?.problems ?? []);
  const notCopied = ((await readIfPresent(commDir.path('R3ldctl', 'NOT_COPIED.txt'))) ?? '')
    .split('\n')
    .filter(Boolean)
    .concat(result?.omitted ?? [], describeLeftOut(journal));
  const paused = (await commDir.paused.read()) ?? false;
  const state = stageOf(hosts, {
    result,
    problems,
    hasBegun: journal.entries.length > 0,
    paused,
  });
  const sqlFile = commDir.path('R3ldctl', 'NOT_COPIED.sql');
  const notCopiedSql = (await exists(sqlFile)) ? sqlFile : undefined;
  const total = (phase: Phase): JobCounts & Throughput => ({
    ...count(plan.packages, phase),
    initial: sum(hosts, (host) => host[phase].initial),
    ...throughputOf(journal, phase),
  });
  const totals = { export: total('export'), import: total('import') };
  const { first, last } = spanOf(journal.entries);
  const hasEnded = result !== undefined && (state === 'cancelled' || totals.import.completed === totals.import.total);
  return {
    state,
    paused: paused && !hasEnded,
    ...(await databasesOf(commDir, plan, databases)),
    progress: progressOf(totals),
    totals,
    startedAt: first,
    endedAt: hasEnded ? last : undefined,
    estimate: options.withEstimate && state === 'running' ? estimateOf(journal, hosts, rebalance) : undefined,
    sizeUnit: plan.sizeUnit,
    running: running.sort((a, b) => a.since.localeCompare(b.since)),
    packages,
    hosts,
    failures,
    problems,
    notCopied,
    notCopiedSql,
    verification,
    warnings: PHASES.flatMap((phase) => [...journal.completions(phase).values()].flatMap((end) => end.warnings ?? [])),
    mode,
  };
}

function describeLeftOut(journal: JournalReader): string[] {
  const ends = PHASES.flatMap((phase) => [...journal.completions(phase).values()]);
  const lines = ends.flatMap(({ name, leftOut = [] }) =>
    leftOut.map(
      ({ reason, tables }) => `The rows of ${tables.join(', ')} (package ${name}) were not loaded, because ${reason}.`,
    ),
  );
  return [...new Set(lines)];
}

export function symbolOf(state: JobState, phase: Phase): StateSymbol {
  if (isSettled({ state })) return phase === 'export' ? '++' : '+';
  if (state === 'running' || state === 'retrying') return '?';
  return state === 'failed' ? '-' : '0';
}

function runningJobs({ packages }: Plan, latest: Ledger[Phase], host: string, report?: ProgressReport): RunningJob[] {
  return packages.flatMap(({ name, size }) => {
    const entry = latest.get(name);
    if (entry?.state !== 'running' || entry.host !== host) return [];
    const tasks = report?.running.find((job) => job.name === name && job.generation === entry.generation)?.tasks;
    return [{ name, phase: entry.phase, host, size, since: entry.at, tasks }];
  });
}

function failureStatus({ name, phase, host = '', generation, failures = 1, failure }: JournalEntry): FailureStatus {
  return { name, phase, host, generation, tries: failures, lines: [], ...failure };
}
