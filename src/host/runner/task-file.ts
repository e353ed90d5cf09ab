import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import {
  isPending,
  mergeBackup,
  parseTsk,
  printTsk,
  type Task,
  type TaskFile,
  type TaskState,
  taskKey,
} from '../../formats/tsk.js';
import { readIfPresent, replaceFile, syncDirectory } from '../../system/files.js';

/** Read byte for byte, so that writing it back changes nothing but states. */
export async function readTasks(path: string): Promise<TaskFile | undefined> {
  const text = await readIfPresent(path, 'latin1');
  return text === undefined ? undefined : parseTsk(text);
}

export async function writeTasks(path: string, file: TaskFile): Promise<void> {
  await replaceFile(path, Buffer.from(printTsk(file), 'latin1'));
}

/** Sets the tasks that `stateFor` has a new state for. */
export async function changeStates(path: string, stateFor: (task: Task) => TaskState | undefined): Promise<void> {
  const file = await readTasks(path);
  if (!file?.tasks.some((task) => stateFor(task))) return;
  await writeTasks(path, {
    ...file,
    tasks: file.tasks.map((task) => ({ ...task, state: stateFor(task) ?? task.state })),
  });
}

export function backupOf(taskFile: string): string {
  return `${taskFile}.bck`;
}

/** The tasks whose clean-up drops an object that may have been there before the copy. */
export function isCreate({ type }: Task): boolean {
  return type === 'T' || type === 'V';
}

/**
 * Mends the task file after a crash. R3load's own `-merge_bck` would mark every unrecorded task `err`, and so drop tables
 * that this copy never created. R3load works in order, so from the first unrecorded create on, tasks stay as they were.
 */
export async function mergeLeftoverBackup(taskFile: string): Promise<void> {
  const backup = await readTasks(backupOf(taskFile));
  if (!backup) return;
  const partial = (await readTasks(taskFile)) ?? { preamble: '', tasks: [] };
  const recorded = new Set(partial.tasks.map(taskKey));
  const boundary = backup.tasks.findIndex(
    (task) => isCreate(task) && task.state === 'xeq' && !recorded.has(taskKey(task)),
  );
  const untouched = new Set(boundary < 0 ? [] : backup.tasks.slice(boundary));
  await writeTasks(
    taskFile,
    mergeBackup(partial, backup, (task) => untouched.has(task)),
  );
  await rm(backupOf(taskFile));
  await syncDirectory(dirname(taskFile));
}

/**
 * Completes the operator's edit of a finished task file. A task that runs again must clean up first, or its rows would
 * be there twice. And a table that is dropped takes its rows, key and indexes with it, which follow it in the file.
 */
export async function completeEdits(path: string): Promise<void> {
  const file = await readTasks(path);
  if (!file) return;
  let isDropped = false;
  const tasks = file.tasks.map((task): Task => {
    if (isCreate(task)) isDropped = task.type === 'T' && isPending(task);
    return isPending(task) || (isDropped && task.state === 'ok') ? { ...task, state: 'err' } : task;
  });
  await writeTasks(path, { ...file, tasks });
}

interface TaskProgress {
  done: number;
  total: number;
  /** R3load rewrites the task file as it goes, so beside a backup "all ok" can mean "half written". */
  isComplete: boolean;
}

export async function taskProgress(taskFile: string): Promise<TaskProgress> {
  const backup = await readTasks(backupOf(taskFile));
  const file = await readTasks(taskFile);
  const done = file?.tasks.filter((task) => !isPending(task)).length ?? 0;
  const total = (backup ?? file)?.tasks.length ?? 0;
  return { done, total, isComplete: file !== undefined && backup === undefined && done === total };
}
