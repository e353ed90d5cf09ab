import { existsSync } from 'node:fs';
import type { CopyResult } from '../activities/types.js';
import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import type { Verification } from '../planning/compare.js';
import { isSettled, type JobState } from '../planning/jobs.js';
import type { Failure, JournalEntry } from '../planning/ledger.js';
import { blockedJobs } from '../planning/outlook.js';
import { hasPhase, type PackageKind, PHASES, type Phase, type PlannedPackage } from '../planning/plan.js';
import { hostOf, restoreJob } from '../planning/restore.js';
import { readIfPresent } from '../system/files.js';
import { lockHolder } from '../system/lock.js';

export type CopyStage =
  'unprepared' | 'preparing' | 'prepared' | 'running' | 'paused' | 'stopped' | 'verifying' | CopyResult['state'];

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
}

export interface PhaseCounts {
  total: number;
  /** Ready and not begun. An import is not ready before its export is complete. */
  initial: number;
  running: number;
  completed: number;
  failed: number;
  /** Failed, or waiting for a package that has. */
  blocked: number;
  /** From 0 to 1, weighted by size. */
  progress: number;
  /** Whether a worker has this phase of the host. */
  served: boolean;
  /** Whether that worker has not reached the server for a while: it hangs, is cut off, or its machine is down. */
  silent: boolean;
}

export type HostStatus = { host: string; retired: boolean } & Record<Phase, PhaseCounts>;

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
  packages: PackageStatus[];
  hosts: HostStatus[];
  failures: FailureStatus[];
  /** Why a copy whose packages are all done does not count as complete. */
  problems: string[];
  /** What the source has and the target does not get. */
  notCopied: string[];
  /** The file that has the SQL of those objects, if there is one. */
  notCopiedSql?: string | undefined;
  verification?: Verification | undefined;
}

export interface StatusOptions {
  /** Failures that are about to be tried again, and so count as waiting. */
  isExcused?: (entry: JournalEntry) => boolean;
  /** For a copy whose result is known and not yet written. */
  result?: CopyResult;
}

export async function readStatus(
  commDir: CommDir,
  journal: JournalReader | undefined,
  options: StatusOptions = {},
): Promise<CopyStatus> {
  if (!journal) {
    const state = (await lockHolder(commDir.lock('prepare'))) ? 'preparing' : 'unprepared';
    return { state, packages: [], hosts: [], failures: [], problems: [], notCopied: [] };
  }
  const { plan, ledger } = journal;
  const stateOf = (entry: PlannedPackage, phase: Phase): JobState => {
    const latest = ledger[phase].get(entry.name);
    return latest && options.isExcused?.(latest) ? 'waiting' : restoreJob(entry, phase, ledger).state;
  };
  const blocked = blockedJobs(plan, stateOf);
  const { all, retired } = await commDir.hostsOf(plan);
  const { heartbeatMs = Number.POSITIVE_INFINITY } = (await commDir.runOptions.read()) ?? {};
  const hosts: HostStatus[] = [];
  for (const host of all) {
    const mine = plan.packages.filter((entry) => hostOf(entry, ledger) === host);
    const count = async (phase: Phase): Promise<PhaseCounts> => ({
      ...countJobs(
        mine.filter((entry) => hasPhase(entry, phase)),
        (entry) => stateOf(entry, phase),
        blocked[phase],
      ),
      ...(retired.has(host) ? { served: false, silent: false } : await presenceOf(commDir, host, phase, heartbeatMs)),
    });
    hosts.push({ host, retired: retired.has(host), export: await count('export'), import: await count('import') });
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
    }),
  );
  const failures = PHASES.flatMap((phase) => [...ledger[phase].values()])
    .filter((entry) => entry.state === 'failed' && !options.isExcused?.(entry))
    .map(failureStatus);
  const result = options.result ?? (await commDir.result.read());
  const verification = await commDir.verification.read();
  const problems = verification?.passed === false ? verification.problems : (result?.problems ?? []);
  const notCopied = ((await readIfPresent(commDir.path('R3ldctl', 'NOT_COPIED.txt'))) ?? '')
    .split('\n')
    .filter(Boolean)
    .concat(result?.omitted ?? []);
  const state = stageOf(hosts, {
    result,
    problems,
    hasBegun: journal.entries.length > 0,
    paused: (await commDir.paused.read()) ?? false,
  });
  const notCopiedSql = [commDir.path('R3ldctl', 'NOT_COPIED.sql')].find((path) => existsSync(path));
  return { state, packages, hosts, failures, problems, notCopied, notCopiedSql, verification };
}

export function symbolOf(state: JobState, phase: Phase): StateSymbol {
  if (isSettled({ state })) return phase === 'export' ? '++' : '+';
  if (state === 'running' || state === 'retrying') return '?';
  return state === 'failed' ? '-' : '0';
}

/** Whether nothing among these jobs can happen any more without the operator. */
function isAtRest(counts: PhaseCounts[]): boolean {
  return counts.every(({ total, completed, blocked, running }) => completed + blocked >= total && running === 0);
}

/** Twice the heartbeat timeout also allows for clocks that differ a little. */
async function presenceOf(
  commDir: CommDir,
  host: string,
  phase: Phase,
  heartbeatMs: number,
): Promise<Pick<PhaseCounts, 'served' | 'silent'>> {
  const served = (await lockHolder(commDir.laneLock(host, phase))) !== undefined;
  return { served, silent: served && ((await commDir.worker(host, phase).age()) ?? 0) > 2 * heartbeatMs };
}

function countJobs(
  entries: PlannedPackage[],
  stateOf: (entry: PlannedPackage) => JobState,
  blocked: Set<string>,
): Omit<PhaseCounts, 'served' | 'silent'> {
  const inState = (...states: JobState[]): PlannedPackage[] =>
    entries.filter((entry) => states.includes(stateOf(entry)));
  const weight = (some: PlannedPackage[]): number => some.reduce((sum, { size }) => sum + size, 0);
  const completed = inState('done', 'skipped');
  const progress = weight(entries) > 0 ? weight(completed) / weight(entries) : completed.length / entries.length;
  return {
    total: entries.length,
    initial: inState('waiting').length,
    running: inState('running', 'retrying').length,
    completed: completed.length,
    failed: inState('failed').length,
    blocked: entries.filter(({ name }) => blocked.has(name)).length,
    progress: completed.length === entries.length ? 1 : Math.min(progress, 0.99),
  };
}

function failureStatus({ name, phase, host = '', generation, failures = 1, failure }: JournalEntry): FailureStatus {
  return { name, phase, host, generation, tries: failures, lines: [], ...failure };
}

interface Facts {
  result: CopyResult | undefined;
  problems: string[];
  hasBegun: boolean;
  paused: boolean;
}

function stageOf(hosts: HostStatus[], { result, problems, hasBegun, paused }: Facts): CopyStage {
  const counts = hosts.flatMap((host) => [host.export, host.import]);
  const isLoaded = counts.every(({ total, completed }) => completed === total);
  if (result?.state === 'cancelled') return 'cancelled';
  if (isLoaded && result) return problems.length > 0 ? 'failed' : 'complete';
  if (!isLoaded && isAtRest(counts)) return 'failed';
  if (paused && !isLoaded) return 'paused';
  if (!counts.some(({ served }) => served)) return hasBegun ? 'stopped' : 'prepared';
  return isLoaded ? 'verifying' : 'running';
}
