import type { CommandFile } from '../../../formats/cmd.js';
import { WILL_REPEAT } from '../../../formats/log.js';
import { encodeName } from '../../../formats/names.js';
import { conditionOf, isPending, type Task } from '../../../formats/tsk.js';
import { messageOf, UserError } from '../../../system/errors.js';
import { LastingError } from '../../common/errors.js';
import type { Selection } from '../../common/types.js';
import { definedBy, type TaskObject } from '../../control-files/structure.js';
import type { TaskJournal } from '../../control-files/task-journal.js';
import type { DumpLocation } from '../../dump/layout.js';
import type { Database } from '../../interface.js';
import type { Log } from '../../program/log.js';

/** One run of `-e` or `-i`. */
export interface Job {
  command: CommandFile;
  database: Database;
  objectOf(task: Task): TaskObject;
  continueOnError: boolean;
  log: Log;
}

/** A task that was not begun keeps its state: `err` would have the next run remove what this one found. */
export class NotBegunError extends LastingError {}

interface TaskWork {
  run(task: Task): Promise<void>;
  /** May do and record the task at this position together with later ones. */
  shortcut?(position: number): Promise<void>;
  /** Given if what `run` has done is on disk only after this. Quick tasks then share one call. */
  sync?(): Promise<void>;
}

/** The most work that a crash can make R3load repeat, beside the task at hand. */
const UNSYNCED_MS = 100;

/** Runs the pending tasks in order and records every task. Returns whether none failed. */
export async function runTasks(job: Job, journal: TaskJournal, { run, shortcut, sync }: TaskWork): Promise<boolean> {
  const failedTables = new Set<string | undefined>();
  const unrecorded: Task[] = [];
  let syncedAt = Number.NEGATIVE_INFINITY;
  const record = async (): Promise<void> => {
    if (unrecorded.length === 0) return;
    await sync?.();
    await journal.record(...unrecorded.splice(0));
    syncedAt = performance.now();
  };
  for (const [position, found] of journal.tasks.entries()) {
    if (found.state === 'xeq' && failedTables.size === 0) await shortcut?.(position);
    if (journal.isWritten(position)) continue;
    const task = journal.tasks[position] ?? found;
    const { table } = job.objectOf(task);
    const isBlocked = job.continueOnError ? table !== undefined && failedTables.has(table) : failedTables.size > 0;
    if (!isPending(task) || isBlocked) {
      await record();
      await journal.carryOver(task);
      continue;
    }
    let state: Task['state'] = 'ok';
    try {
      await run(task);
    } catch (error) {
      state = error instanceof NotBegunError ? task.state : 'err';
      failedTables.add(table);
      const { area, step } = WORDING[task.action];
      const remark = error instanceof LastingError ? `\n${WILL_REPEAT}` : '';
      job.log.error(area, `${step} of ${encodeName(task.name)} failed: ${messageOf(error)}${remark}`);
    }
    unrecorded.push({ ...task, state });
    if (!sync || state !== 'ok' || performance.now() - syncedAt >= UNSYNCED_MS) await record();
  }
  await record();
  return failedTables.size === 0;
}

export function objectFinder(objects: TaskObject[], { taskFile, strFile }: CommandFile): Job['objectOf'] {
  const byKey = new Map(objects.map((object) => [`${object.type} ${object.name}`, object]));
  return ({ type, name }) => {
    const object = byKey.get(`${type} ${name}`);
    if (object) return object;
    throw new UserError(
      `${taskFile} has the task "${type} ${encodeName(name)}", for which ${strFile} has no object.`,
      'create the task file from this structure file',
    );
  };
}

export function selectionOf(job: Job, task: Task): Selection {
  return { table: definedBy(job.objectOf(task).block), condition: conditionOf(task) };
}

export function dumpLocationOf({ command }: Job): DumpLocation {
  if (command.dump) return command.dump;
  throw new UserError('The command file has "dat: null", but there are rows to move.', 'name the dump folder and TOC');
}

const WORDING = {
  E: { area: 'EXP', step: 'export' },
  I: { area: 'IMP', step: 'import' },
  C: { area: 'DB', step: 'creation' },
};
