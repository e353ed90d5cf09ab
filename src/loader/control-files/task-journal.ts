import { appendFileSync, closeSync, existsSync, fsyncSync, openSync } from 'node:fs';
import { link, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { mergeBackup, parseTsk, printTask, printTsk, type Task, type TaskFile, taskKey } from '../../formats/tsk.js';
import { errorCode, UserError } from '../../system/errors.js';
import { readIfPresent, syncDirectory } from '../../system/files.js';
import { readControlFile, writeControlFile, writing } from './files.js';

/** A task file during a run: the backup holds every entry, and the file itself those that have been dealt with. */
export class TaskJournal {
  private readonly positions: Map<string, number>;
  private readonly written = new Set<number>();
  private isInOrder = true;

  private constructor(
    private readonly path: string,
    private readonly file: TaskFile,
  ) {
    this.positions = new Map(file.tasks.map((task, position) => [taskKey(task), position]));
  }

  /** In their present states. */
  get tasks(): readonly Task[] {
    return this.file.tasks;
  }

  /** `revise` may change states. It must change nothing else, since its result is not yet on disk. */
  static async begin(path: string, revise: (tasks: Task[]) => Promise<Task[]>): Promise<TaskJournal> {
    await claim(path);
    let file: TaskFile;
    try {
      const found = await readControlFile(backupOf(path), parseTsk);
      file = { ...found, tasks: await revise(found.tasks) };
      if (printTsk(file) !== printTsk(found)) await writeControlFile(backupOf(path), printTsk(file));
    } catch (error) {
      await release(path);
      throw error;
    }
    await writeControlFile(path, file.preamble);
    return new TaskJournal(path, file);
  }

  /** Records tasks that were run. */
  async record(...tasks: Task[]): Promise<void> {
    await this.carryOver(...tasks);
    await this.sync();
  }

  /** Records tasks as they were. Losing this to a crash is harmless, as the backup says the same. */
  async carryOver(...tasks: Task[]): Promise<void> {
    await writing(this.path, async () => appendFileSync(this.path, tasks.map(printTask).join('')));
    for (const task of tasks) {
      const position = this.update(task);
      this.isInOrder &&= position === this.written.size;
      this.written.add(position);
    }
  }

  isWritten(position: number): boolean {
    return this.written.has(position);
  }

  /** Has tasks that may have been done clean up first, as a crash would. */
  reopen(tasks: Task[]): void {
    for (const task of tasks) this.update({ ...task, state: 'err' });
  }

  async end(): Promise<void> {
    await (this.isInOrder ? this.sync() : writeControlFile(this.path, printTsk(this.file)));
    await release(this.path);
  }

  private update(task: Task): number {
    const position = this.positions.get(taskKey(task)) as number;
    this.file.tasks[position] = task;
    return position;
  }

  private async sync(): Promise<void> {
    await writing(this.path, async () => {
      // The job has nothing to do meanwhile, and each hand-over to a thread would cost as much as a small task.
      const descriptor = openSync(this.path, 'r+');
      try {
        fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
    });
  }
}

/** Returns whether there was a backup to merge. */
export async function mergeTaskBackup(path: string): Promise<boolean> {
  const backup = await readIfPresent(backupOf(path));
  if (backup === undefined) return false;
  const partial = (await readIfPresent(path)) ?? '';
  await writeControlFile(path, printTsk(mergeBackup(parseTsk(partial), parseTsk(backup))));
  await release(path);
  return true;
}

export function refuseBackup(path: string): void {
  if (existsSync(backupOf(path))) throw backupExists(path);
}

// Unlike a rename, a link fails when the backup exists, so of two runs that start together only one goes on.
async function claim(path: string): Promise<void> {
  await writing(backupOf(path), async () => {
    await link(path, backupOf(path)).catch((error: unknown) => {
      throw errorCode(error) === 'EEXIST' ? backupExists(path) : error;
    });
    await syncDirectory(dirname(path));
  });
}

async function release(path: string): Promise<void> {
  await rm(backupOf(path));
  await syncDirectory(dirname(path));
}

function backupExists(path: string): UserError {
  return new UserError(
    `File ${backupOf(path)} already seems to exist: another run is working on this package, or one has crashed.`,
    'make sure that none is running, then run again with -merge_bck',
  );
}

function backupOf(path: string): string {
  return `${path}.bck`;
}
