import { dirname } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { fileStem, logCopyPath, structurePath } from '../commdir/job-paths.js';
import type { JournalReader } from '../commdir/journal.js';
import type { PackageTime, TableTime, TimeReport } from '../formats/time-report.js';
import { groupBy, sum } from '../planning/collections.js';
import type { PlannedPackage } from '../planning/plan.js';
import { type HostPhaseName, type Run, runsOf } from '../status/timeline.js';
import { makeFolder, readIfPresent, replaceFile } from '../system/files.js';
import { RecordFile } from '../system/record-file.js';
import { timeRecordPath } from './files.js';
import { type JobTimes, jobTimesOf } from './job-times.js';

/** Where a job's log and TOC file are. */
export type JobPaths = (entry: PlannedPackage) => { log: string; toc?: string | undefined };

interface PackageRecord {
  planId: string;
  /** The phase's `progress` when this was written. */
  progress: number;
  packages: PackageTime[];
}

interface TableRecord {
  planId: string;
  jobs: [name: string, times: JobTimes & { generation: number }][];
}

/** The times of a host's phase. Each run's files are read once, and what they told is kept in commDir. */
export class PhaseTimes {
  private jobs: Map<string, TableRecord['jobs'][number][1]> | undefined;
  private readonly packages: Map<string, PlannedPackage>;

  constructor(
    private readonly commDir: CommDir,
    readonly journal: JournalReader,
    readonly hostPhase: HostPhaseName,
  ) {
    this.packages = new Map(journal.plan.packages.map((entry) => [entry.name, entry]));
  }

  /** Rises whenever a run of the phase ends or the operator decides about one of its jobs. */
  get progress(): number {
    const { host, phase } = this.hostPhase;
    const own = this.journal.entries.filter((entry) => entry.host === host && entry.phase === phase);
    return own.filter(({ state }) => state !== 'running').length;
  }

  /** Reads the files of a run that has ended, unless that has been done. */
  async absorb({ name, generation }: Pick<Run, 'name' | 'generation'>, paths: JobPaths): Promise<void> {
    this.jobs ??= new Map((await this.read<TableRecord>('tables'))?.jobs);
    const entry = this.packages.get(name);
    if (!entry || (this.jobs.get(name)?.generation ?? -1) >= generation) return;
    const { phase } = this.hostPhase;
    const files = { ...paths(entry), structure: phase === 'import' ? structurePath(this.commDir, entry) : undefined };
    const [log = '', toc = '', structure = ''] = await Promise.all(
      [files.log, files.toc, files.structure].map((path) => path && readIfPresent(path, 'latin1')),
    );
    this.jobs.set(name, { ...jobTimesOf(phase, { log, toc, structure }), generation });
  }

  /** Off the phase's host, runs that its worker has not reported are read from commDir's copies of their logs. */
  async report(paths: JobPaths = (entry) => this.copiedPaths(entry)): Promise<TimeReport> {
    const packages: PackageTime[] = [];
    const tables: TableTime[] = [];
    for (const [name, runs] of groupBy(this.currentRuns(), (run) => run.name)) {
      const ended = runs.findLast(({ outcome }) => outcome !== 'running');
      if (ended) await this.absorb(ended, paths);
      const logged = ended && this.jobs?.get(name);
      packages.push(packageTime(name, runs, logged));
      for (const [table, seconds, rows, bytes] of logged?.tables ?? [])
        tables.push({ table, package: name, seconds, rows, bytes });
    }
    for (const list of [packages, tables]) list.sort((a, b) => b.seconds - a.seconds);
    return { ...this.hostPhase, packages, tables };
  }

  async store(packages: PackageTime[], progress: number): Promise<void> {
    const planId = this.journal.plan.id;
    await this.write('tables', { planId, jobs: [...(this.jobs ?? [])] });
    await this.write('packages', { planId, progress, packages });
  }

  stored(): Promise<PackageRecord | undefined> {
    return this.read<PackageRecord>('packages');
  }

  /** A redo, a failover and `cleanAll` discard what was done before them. */
  private currentRuns(): Run[] {
    const { host, phase } = this.hostPhase;
    const { entries, ledger } = this.journal;
    const own = entries.filter(
      (entry) =>
        entry.phase === phase &&
        entry.host === host &&
        entry.generation >= (ledger[phase].get(entry.name)?.redo?.generation ?? 0),
    );
    return runsOf(own, Date.now());
  }

  private copiedPaths(entry: PlannedPackage): ReturnType<JobPaths> {
    const { host, phase } = this.hostPhase;
    return { log: logCopyPath(this.commDir, host, phase, `${fileStem(entry, phase)}.log`) };
  }

  /** A record that a crash has damaged is made again from the logs. */
  private async read<Content extends { planId: string }>(of: 'packages' | 'tables'): Promise<Content | undefined> {
    const record = new RecordFile<Content>(timeRecordPath(this.commDir, this.hostPhase, of));
    const content = await record.read().catch(() => undefined);
    return content?.planId === this.journal.plan.id ? content : undefined;
  }

  private async write(of: 'packages' | 'tables', content: PackageRecord | TableRecord): Promise<void> {
    const path = timeRecordPath(this.commDir, this.hostPhase, of);
    await makeFolder(dirname(path));
    await replaceFile(path, JSON.stringify(content), { durable: false });
  }
}

/** The journal has milliseconds, and the end of a run that crashed. Only the log knows of a run by hand. */
function packageTime(name: string, runs: Run[], logged: JobTimes | undefined): PackageTime {
  const { outcome = 'stopped', end = 0 } = runs.at(-1) ?? {};
  const seconds = sum(runs, (run) => run.end - run.start) / 1000;
  return {
    name,
    outcome,
    seconds: logged && logged.starts > runs.length ? Math.max(seconds, logged.seconds) : seconds,
    starts: Math.max(runs.length, logged?.starts ?? 0),
    start: runs[0]?.start ?? end,
    end,
    bytes: logged?.bytes ?? 0,
  };
}
