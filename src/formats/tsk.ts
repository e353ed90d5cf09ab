import { linesWithEnds, trimBlanks, withFinalLineEnd } from './lines.js';
import { decodeName, encodeName } from './names.js';

/** Table, data, primary key, secondary index, view. */
export type TaskType = 'T' | 'D' | 'P' | 'I' | 'V';
/** Create, import, export. */
type TaskAction = 'C' | 'I' | 'E';
/** To do, done, failed (clean up, then do again), left out. */
export type TaskState = 'xeq' | 'ok' | 'err' | 'ign';

export interface Task {
  type: TaskType;
  name: string;
  action: TaskAction;
  state: TaskState;
  /** The entry's text before its state. */
  head: string;
  /** The text from the state up to the next entry: the line end, a WHERE line, anything not understood. */
  tail: string;
}

export interface TaskFile {
  preamble: string;
  tasks: Task[];
}

export function parseTsk(text: string): TaskFile {
  const file: TaskFile = { preamble: '', tasks: [] };
  for (const line of linesWithEnds(text)) {
    const task = parseEntry(line);
    const current = file.tasks.at(-1);
    if (task) file.tasks.push(task);
    else if (current) current.tail += line;
    else file.preamble += line;
  }
  return file;
}

export function printTsk({ preamble, tasks }: TaskFile): string {
  return preamble + tasks.map(printTask).join('');
}

export function printTask({ head, state, tail }: Task): string {
  return head + state + tail;
}

export function newTask(type: TaskType, name: string, action: TaskAction): Task {
  return { type, name, action, state: 'xeq', head: `${type} ${encodeName(name)} ${action} `, tail: '\n' };
}

/** Tells a task from the others of its file. */
export function taskKey({ type, name }: Task): string {
  return `${type} ${name}`;
}

export function isPending({ state }: Task): boolean {
  return state === 'xeq' || state === 'err';
}

/** The task's `WHERE ...` line, if it moves one part of a split table. */
export function conditionOf({ tail }: Task): string | undefined {
  return tail
    .split('\n')
    .map(trimBlanks)
    .find((line) => /^WHERE\b/i.test(line));
}

export function withCondition(task: Task, condition: string): Task {
  return { ...task, tail: `${withFinalLineEnd(task.tail) || '\n'}${condition}\n` };
}

/**
 * What R3load's `-merge_bck` does after a crash: the backup gives the entries, the partial task file their states.
 * A pending entry that the task file lacks may have been begun, so it becomes `err`, unless `isUntouched` vouches for it.
 */
export function mergeBackup(
  partial: TaskFile,
  backup: TaskFile,
  isUntouched: (task: Task) => boolean = () => false,
): TaskFile {
  const recorded = new Map(partial.tasks.map((task) => [taskKey(task), task.state]));
  const tasks = backup.tasks.map((task) => {
    const unrecorded = isPending(task) && !isUntouched(task) ? 'err' : task.state;
    return { ...task, state: recorded.get(taskKey(task)) ?? unrecorded };
  });
  return { preamble: backup.preamble, tasks };
}

const ENTRY = /^([ \t]*([TDPIV])[ \t]+([^ \t\r\n]+)[ \t]+([CIE])[ \t]+)(xeq|ok|err|ign)(?![^ \t\r\n])/;

function parseEntry(line: string): Task | undefined {
  const match = ENTRY.exec(line);
  if (!match) return undefined;
  const [whole, head = '', type, name = '', action, state] = match;
  return {
    type: type as TaskType,
    name: decodeName(name),
    action: action as TaskAction,
    state: state as TaskState,
    head,
    tail: line.slice(whole.length),
  };
}
