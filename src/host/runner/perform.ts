import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, relative } from 'node:path';
import { WILL_REPEAT } from '../../formats/log.js';
import { conditionOf, isPending, type Task, type TaskState, taskKey, withCondition } from '../../formats/tsk.js';
import type { Redo } from '../../planning/jobs.js';
import type { Failure } from '../../planning/ledger.js';
import { usesRowid } from '../../planning/where-check.js';
import { replaceFile } from '../../system/files.js';
import { commandsRunningIn } from '../../system/processes.js';
import { waitFor } from '../../system/wait.js';
import { callR3load } from './call-r3load.js';
import { dumpFiles, type JobMemory, memoryFile, xmlFiles } from './job-memory.js';
import { RunRecords } from './run-records.js';
import { ended, failed, type RunEnd, type RunSpec } from './spec.js';
import {
  backupOf,
  changeStates,
  completeEdits,
  isCreate,
  mergeLeftoverBackup,
  readTasks,
  taskProgress,
  writeTasks,
} from './task-file.js';

/** Brings a package's files into order, runs R3load and judges the result. The caller holds the job's claim. */
export async function performJob(spec: RunSpec): Promise<RunEnd> {
  const known = await memoryFile(spec.files.runDir).read();
  const [foreign] = known || spec.redo || spec.phase === 'import' ? [] : await dumpFiles(spec.files.dumpStem);
  if (foreign) {
    return failed({
      lines: [`${foreign} was not written by this copy. Move the package's old files away.`],
      cause: 'setup',
    });
  }
  const performance = new Performance(spec, known ?? {});
  const failure = await performance.run();
  return failure ? failed(failure) : ended('done', { warnings: performance.warnings, connection: spec.connection });
}

/** A task file that R3load made on NFS can take this long to show. */
const TASK_FILE_WAIT_MS = 30_000;

class Performance {
  private readonly taskFile: string;

  constructor(
    private readonly spec: RunSpec,
    private memory: JobMemory,
  ) {
    this.taskFile = spec.files.taskFile;
  }

  get warnings(): string[] | undefined {
    return this.memory.warnings;
  }

  async run(): Promise<Failure | undefined> {
    await this.takeEdits();
    await this.concludeLastRun();
    await this.decideOnTaskFile();
    await this.fetchControlFiles();
    return (await this.createTaskFile()) ?? (await this.load());
  }

  /** The redo order that has yet to be carried out. */
  private get order(): Redo | undefined {
    const { redo } = this.spec;
    return redo && redo.generation > (this.memory.redone ?? -1) ? redo : undefined;
  }

  /** A finished job has no pending task. If it has one when it is redone, the operator has chosen what is to run. */
  private async takeEdits(): Promise<void> {
    const { order, taskFile, spec } = this;
    if (!order) return;
    const isEdited =
      !existsSync(backupOf(taskFile)) &&
      (await this.tasksIn('xeq', 'err')).length > 0 &&
      (await RunRecords.endedWellBefore(spec.files.runDir, spec.generation));
    if (isEdited && spec.takesEdits && order.method === 'clean') {
      await completeEdits(taskFile);
      const dropOrders = [...(await this.createsIn('err'))];
      return this.remember({ redone: order.generation, dropOrders, warnings: undefined });
    }
    const isOverridden = isEdited && (await this.tasksIn('ok')).length > 0;
    const warning = `${basename(taskFile)} was edited, but this ${spec.phase} can only be repeated whole. All its tasks ran.`;
    if (isOverridden || this.warnings) await this.remember({ warnings: isOverridden ? [warning] : undefined });
  }

  /**
   * Returns whether a create failed, in distmon's run or in one by hand. Its `err` is turned back into `xeq`, because
   * R3load would take it as an order to drop whatever stood in the way, which is not this copy's.
   */
  private async concludeLastRun(): Promise<boolean> {
    if (existsSync(backupOf(this.taskFile))) {
      await waitFor(() => !this.isRunByHand(), { intervalMs: 500 });
      await mergeLeftoverBackup(this.taskFile);
    }
    const failedCreates = await this.createsIn('err');
    const ordered = this.memory.dropOrders ?? [];
    const dropOrders = ordered.filter((key) => failedCreates.delete(key));
    await changeStates(this.taskFile, (task) => (failedCreates.has(taskKey(task)) ? 'xeq' : undefined));
    if (dropOrders.length < ordered.length) await this.remember({ dropOrders });
    return failedCreates.size > 0;
  }

  private isRunByHand(): boolean {
    const { installDir, commandFile } = this.spec.files;
    return commandsRunningIn(installDir).some((args) =>
      args.some((arg, index) => /^-[ei]$/.test(args[index - 1] ?? '') && basename(arg) === basename(commandFile)),
    );
  }

  private async decideOnTaskFile(): Promise<void> {
    const { order } = this;
    const { oldRows } = this.spec;
    if (order?.method === 'repeat') {
      await this.remember({ dropOrders: [...(await this.createsIn('ok', 'err'))] });
      await changeStates(this.taskFile, ({ state }) => (state === 'ok' ? 'err' : undefined));
    }
    let { creating } = this.memory;
    if (order?.method === 'clean') creating = 'all';
    else if (order?.method === 'fresh') creating = oldRows === 'in any case' ? 'data' : 'none';
    // Rows may be in the target although the task file that recorded them has gone.
    else if (!existsSync(this.taskFile)) creating ??= oldRows ? 'data' : 'none';
    await this.remember({
      written: writtenBy(this.spec),
      redone: order?.generation ?? this.memory.redone,
      creating,
    });
  }

  /** Jobs of one split table share files, so each is replaced whole. */
  private async fetchControlFiles(): Promise<void> {
    for (const { content, to } of this.spec.copies) {
      mkdirSync(dirname(to), { recursive: true });
      await replaceFile(to, Buffer.from(content, 'latin1'), { durable: false });
    }
    writeFileSync(this.spec.files.commandFile, this.spec.commandFileText);
  }

  private async createTaskFile(): Promise<Failure | undefined> {
    const { creating } = this.memory;
    const { createTasks, files, condition, phase } = this.spec;
    if (!creating) return undefined;
    // Exporting over an old TOC gives it two entries for a table, and the import then refuses the package.
    const exported = phase === 'export' ? await dumpFiles(files.dumpStem) : [];
    const xml =
      phase === 'export' && this.spec.redo ? await xmlFiles(files.installDir, new Set([basename(files.runDir)])) : [];
    for (const path of [this.taskFile, ...exported, ...xml]) rmSync(path, { force: true });
    const failure = await callR3load(createTasks, this.spec);
    if (failure) return failure;
    const file = await waitFor(() => readTasks(this.taskFile), { timeoutMs: TASK_FILE_WAIT_MS });
    if (!file) return { lines: [`R3load reported success and did not create ${this.taskFile}.`], log: files.log };
    const tasks = file.tasks.map((task): Task => {
      const cleansUp = isPending(task) && (creating === 'all' || (creating === 'data' && task.type === 'D'));
      const limited = condition !== undefined && task.type === 'D' ? withCondition(task, condition) : task;
      return cleansUp ? { ...limited, state: 'err' } : limited;
    });
    await writeTasks(this.taskFile, { ...file, tasks });
    await this.remember({ creating: undefined, dropOrders: [...(await this.createsIn('err'))] });
    return undefined;
  }

  private async load(): Promise<Failure | undefined> {
    const { files, load } = this.spec;
    if (await this.needsRowidCleanUp()) {
      return { lines: ['Its condition uses ROWID, which cannot find its rows in the target.'], cause: 'rowid' };
    }
    const failure = await callR3load(load, this.spec);
    const { isComplete, done, total } = await taskProgress(this.taskFile);
    const hasFailedCreate = await this.concludeLastRun();
    if (!failure && isComplete) return undefined;
    const lines = [`R3load ended with exit status 0, but its task file is not complete (${done} of ${total} tasks).`];
    const found = failure ?? { lines, log: files.log };
    if (hasFailedCreate) return { ...found, cause: 'create' };
    if (found.lines.some((line) => line.endsWith(WILL_REPEAT))) return { ...found, cause: 'data' };
    return (await this.needsRowidCleanUp()) ? { ...found, cause: 'rowid' } : found;
  }

  private async needsRowidCleanUp(): Promise<boolean> {
    const tasks = this.spec.phase === 'import' ? await this.tasksIn('err') : [];
    return tasks.some((task) => usesRowid(conditionOf(task) ?? ''));
  }

  private async createsIn(...states: TaskState[]): Promise<Set<string>> {
    return new Set((await this.tasksIn(...states)).filter(isCreate).map(taskKey));
  }

  private async tasksIn(...states: TaskState[]): Promise<Task[]> {
    return (await readTasks(this.taskFile))?.tasks.filter(({ state }) => states.includes(state)) ?? [];
  }

  private async remember(changes: Partial<JobMemory>): Promise<void> {
    this.memory = { ...this.memory, ...changes };
    await memoryFile(this.spec.files.runDir).write(this.memory);
  }
}

function writtenBy({ files, copies }: RunSpec): JobMemory['written'] {
  const all = [
    files.taskFile,
    backupOf(files.taskFile),
    files.commandFile,
    files.log,
    files.console,
    ...copies.map(({ to }) => to),
  ];
  const isInInstallDir = (path: string): boolean => dirname(path) === files.installDir;
  return {
    installDir: all.filter(isInInstallDir).map((path) => basename(path)),
    dataDir: all.filter((path) => !isInInstallDir(path)).map((path) => relative(files.dataDir, path)),
  };
}
