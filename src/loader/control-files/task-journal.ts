import { appendFileSync, closeSync, existsSync, fsyncSync, openSync } from 'node:fs';
import { link, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { mergeBackup, parseTsk, printTask, printTsk, type Task, type TaskFile } from '../../formats/tsk.js';
import { errorCode, UserError } from '../../system/errors.js';
import { readIfPresent, syncDirectory } from '../../system/files.js';
import { readControlFile, writeControlFile, writing } from './files.js';

/** A task file during a run: the backup holds every entry, and the file itself those that have been dealt with. */
export class TaskJournal {
  private constructor(
    private readonly path: string,
    readonly tasks: readonly Task[],
  ) {}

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
    return new TaskJournal(path, file.tasks);
  }

  /** Records a task that was run. */
  async record(task: Task): Promise<void> {
    await this.carryOver(task);
    await this.sync();
  }

  /** Records a task as it was. Losing this to a crash is harmless, as the backup says the same. */
  async carryOver(task: Task): Promise<void> {
    await writing(this.path, async () => appendFileSync(this.path, printTask(task)));
  }

  async end(): Promise<void> {
    await this.sync();
    await release(this.path);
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
