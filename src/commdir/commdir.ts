import { randomBytes } from 'node:crypto';
import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { type Monitor, monitorFileName, parseMonitor } from '../config/monitor.js';
import type { OptionRecord } from '../config/option-record.js';
import { PROPERTIES_FILE, type Settings } from '../config/settings.js';
import { readTextFile } from '../config/text-file.js';
import type { CatalogObject, Inspection, TableMeasure } from '../formats/dbtool.js';
import type { Verification } from '../planning/compare.js';
import type { Failover } from '../planning/failover.js';
import type { Phase, Plan } from '../planning/plan.js';
import type { CopyResult, RunOptions, Side } from '../planning/run.js';
import { messageOf, UsageError } from '../system/errors.js';
import { createOnce, makeFolder, reading } from '../system/files.js';
import type { ProcessIdentity } from '../system/processes.js';
import { RecordFile } from '../system/record-file.js';
import { shareFolder } from '../system/shared-folder.js';
import { JournalReader } from './journal.js';
import { LiveRecords } from './live-records.js';

/** Covers every file that distmon keeps in commDir and on the hosts. */
const FORMAT_VERSION = 1;

export type Folder =
  | 'R3ldctl'
  | 'R3szchk'
  | 'STR4Split'
  | 'EXT4Split'
  | 'PkgSplit'
  | 'R3ta'
  | 'MigrDdl'
  | 'Sapview'
  | 'SapinstImport'
  | 'SUMG'
  | 'info';

/** Where the copy's embedded Temporal server listens, or last listened. */
export interface ServerRecord {
  address: string;
  ui: string;
  /** Set if the server itself listens on loopback, and `distmon server` passes on what comes to this address. */
  relayIp?: string | undefined;
  /** Absent once the server has been stopped. */
  process?: ProcessIdentity | undefined;
  /** Whether the server stays when the last command that uses it ends. */
  stays: boolean;
  machine: string;
  /** commDir's inode on that machine. */
  home: number;
  /** The folder of its database on that machine. */
  directory: string;
}

/** What a host's worker says about itself when it starts. It touches the file whenever it has reached the server. */
export interface WorkerRecord {
  version: string;
  /** `local` is a worker that `start-copy` runs. */
  command: 'worker' | 'local' | Phase;
  machine: string;
  pid: number;
  /** Its namespace on a Temporal cluster. Absent with the embedded server. */
  namespace?: string | undefined;
  workDir: string;
  /** Where its state files and logs are. */
  filesDir: string;
}

/** What only a host can see of one of its phases. Its worker writes it for the displays, and nothing is decided by it. */
export interface ProgressReport {
  /** In the data folder. */
  freeBytes?: number | undefined;
  /** The database that the built-in tools reach, without a password. */
  database?: string | undefined;
  running: { name: string; generation: number; tasks: { done: number; total: number } }[];
}

/** `source` and `target` are read from the databases, `export` and `import` from R3load's TOC files and logs. */
export type MeasureKind = Side | Phase;

/** The folder that all hosts of a copy share, and where each thing is in it. */
export class CommDir {
  readonly identity: RecordFile<{ format: number; id: string }>;
  readonly plan: RecordFile<Plan>;
  /** What the built-in tools found in the source, for an import that cannot reach it any more. */
  readonly source: RecordFile<Inspection>;
  readonly options: RecordFile<OptionRecord>;
  readonly runOptions: RecordFile<RunOptions>;
  readonly result: RecordFile<CopyResult>;
  readonly verification: RecordFile<Verification>;
  readonly paused: RecordFile<boolean>;
  readonly failovers: RecordFile<Failover[]>;
  readonly server: RecordFile<ServerRecord>;
  readonly live: LiveRecords;
  private journal: { stamp: string | undefined; reader: JournalReader | undefined } | undefined;

  constructor(readonly root: string) {
    this.identity = this.record('copy.json');
    this.plan = this.record('plan.json');
    this.source = this.record('source.json');
    this.options = this.record('options.json');
    this.runOptions = this.record('run.json');
    this.result = this.record('result.json');
    this.verification = this.record('verification.json');
    this.paused = this.record('paused.json');
    this.failovers = this.record('failovers.json');
    this.server = this.record('server.json');
    this.live = new LiveRecords(this.path('info'));
  }

  /** Changes nothing. */
  static async open({ workDir, options }: Settings): Promise<CommDir> {
    if (options.commDir === undefined) {
      throw new UsageError(
        `No commDir is set, neither in ${join(workDir, PROPERTIES_FILE)} nor on the command line.`,
        "run this in the copy's working directory, name that with --dir, or begin a new one with: distmon init",
      );
    }
    const commDir = new CommDir(resolve(workDir, options.commDir));
    if (!(await stat(commDir.root).catch(() => undefined))?.isDirectory()) {
      throw new UsageError(
        `commDir ${commDir.root} is not a folder that exists.`,
        'create or mount it, or correct the option.',
      );
    }
    shareFolder(commDir.root, 'commDir', 'info');
    const format = (await commDir.identity.read())?.format ?? FORMAT_VERSION;
    if (format > FORMAT_VERSION) {
      throw new UsageError(
        `commDir ${commDir.root} has format ${format}, and this distmon reads format ${FORMAT_VERSION}.`,
        'install here the version of distmon that began the copy.',
      );
    }
    return commDir;
  }

  /** The id that keeps this copy's workflows and task queues apart from others. The first caller makes it. */
  async copyId(): Promise<string> {
    const known = await this.identity.read();
    if (known) return known.id;
    const identity = { format: FORMAT_VERSION, id: `distmon-${randomBytes(5).toString('hex')}` };
    try {
      await makeFolder(this.path('info'));
      await createOnce(this.identity.path, `${JSON.stringify(identity)}\n`);
    } catch (error) {
      throw new UsageError(`commDir cannot be written: ${messageOf(error)}`, 'give this user write access to it.');
    }
    return this.copyId();
  }

  /** The plan and its journals, if the copy is prepared. Each call reads only what is new since the last. */
  async readJournal(): Promise<JournalReader | undefined> {
    const stamp = await this.plan.stamp();
    if (stamp !== this.journal?.stamp) {
      const plan = await this.plan.read();
      this.journal = { stamp, reader: plan && new JournalReader(this, plan) };
    }
    return this.journal?.reader?.refresh();
  }

  /** For a command. */
  async requireJournal(): Promise<JournalReader> {
    const journal = await this.readJournal();
    if (journal) return journal;
    throw new UsageError(
      `The copy in ${this.root} has not been prepared.`,
      'run distmon prepare or distmon start-copy.',
    );
  }

  /** For an activity, whose being called proves that there is a plan. Temporal tries it again until that shows here. */
  async awaitJournal(): Promise<JournalReader> {
    const journal = await this.readJournal();
    if (journal) return journal;
    throw new Error('commDir does not show the plan yet.');
  }

  async withdrawResult(): Promise<void> {
    await this.result.remove();
    // That of a snapshot cannot be repeated once changes have been applied.
    if (!(await this.live.following.stamp())) await this.verification.remove();
  }

  async inode(): Promise<number> {
    // An empty mount point has an inode too, so the answer counts only while the copy's own folder is in it.
    const look = (): Promise<Stats> => stat(this.path('info')).then(() => stat(this.root));
    return (await reading(this.root, look)).ino;
  }

  /** In a duplicate of commDir the record is of the original's server, which is then passed off as another machine's. */
  async readServer(): Promise<ServerRecord | undefined> {
    const record = await this.server.read();
    const isDuplicate = record?.machine === hostname() && record.home !== (await this.inode());
    return isDuplicate ? { ...record, machine: '', process: undefined, stays: false } : record;
  }

  path(folder: Folder, ...names: string[]): string {
    return join(this.root, folder, ...names);
  }

  hostPath(host: string, ...names: string[]): string {
    return join(this.root, host, ...names);
  }

  monitorPath(host: string, phase: Phase): string {
    return this.hostPath(host, monitorFileName(phase));
  }

  async readMonitor(host: string, phase: Phase): Promise<Monitor> {
    const path = this.monitorPath(host, phase);
    const content = await readTextFile(path);
    if (content === undefined)
      throw new UsageError(`${path} is missing.`, `check that ${host} is in hostNames, and prepare the copy.`);
    return parseMonitor(phase, path, content);
  }

  /** The plan's hosts and those that took over since, and of them the ones that were given up. */
  async hostsOf(plan: Plan): Promise<{ all: string[]; retired: Set<string> }> {
    const failovers = (await this.failovers.read()) ?? [];
    const retired = new Set<string>();
    for (const { from, to } of failovers) retired.add(from).delete(to);
    return { all: [...new Set([...plan.hosts, ...failovers.map(({ to }) => to)])], retired };
  }

  /** Whether the host must not run R3load: it was given up, or the copy was cancelled. */
  async barsWork(plan: Plan, host: string): Promise<boolean> {
    return (await this.hostsOf(plan)).retired.has(host) || (await this.result.read())?.state === 'cancelled';
  }

  /** Held by whoever serves that phase of the host. */
  phaseLock(host: string, phase: Phase): string {
    return this.path('info', 'locks', `${host}.${phase}`);
  }

  lock(name: 'prepare' | 'server'): string {
    return this.path('info', 'locks', name);
  }

  worker(host: string, phase: Phase): RecordFile<WorkerRecord> {
    return new RecordFile(join(this.phaseLock(host, phase), 'worker.json'));
  }

  progressReport(host: string, phase: Phase): RecordFile<ProgressReport> {
    return new RecordFile(join(this.phaseLock(host, phase), 'report.json'));
  }

  measures(kind: MeasureKind, packageName: string): RecordFile<TableMeasure[]> {
    return this.record('measures', kind, `${packageName}.json`);
  }

  catalog(side: Side): RecordFile<CatalogObject[]> {
    return this.record('measures', `${side}.json`);
  }

  private record<Content>(...names: string[]): RecordFile<Content> {
    return new RecordFile(this.path('info', ...names));
  }
}
