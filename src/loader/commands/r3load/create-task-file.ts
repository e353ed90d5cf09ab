import { parseTemplate, type Template } from '../../../formats/template.js';
import { newTask, printTsk, type Task, type TaskType } from '../../../formats/tsk.js';
import { readControlFile, writeControlFile } from '../../control-files/files.js';
import { parseTaskObjects, type TaskObject } from '../../control-files/structure.js';
import { refuseBackup } from '../../control-files/task-journal.js';
import type { Arguments } from '../../program/arguments.js';
import type { Log } from '../../program/log.js';

export async function createTaskFile(args: Arguments, log: Log): Promise<void> {
  const direction = args.required('-ctf');
  const taskFile = args.required('-ctf', 4);
  const omitted = (args.optional('-o') ?? '').toUpperCase();
  if (direction !== 'E' && direction !== 'I') throw args.wrongCall(`-ctf takes E or I, not "${direction}".`);
  if (/[^TDPIV]/.test(omitted)) throw args.wrongCall(`-o takes letters out of TDPIV, not "${omitted}".`);
  const objects = await readControlFile(args.required('-ctf', 2), parseTaskObjects);
  const template = await readControlFile(args.required('-ctf', 3), parseTemplate);
  refuseBackup(taskFile);
  const wanted = objects.filter(({ type }) => !omitted.includes(type));
  const tasks = direction === 'E' ? exportTasks(wanted) : importTasks(wanted, template);
  await writeControlFile(taskFile, printTsk({ preamble: '', tasks }));
  log.info('TSK', `wrote ${tasks.length} task(s) to ${taskFile}`);
}

function exportTasks(objects: TaskObject[]): Task[] {
  return objects.filter(({ type }) => type === 'D').map(({ name }) => newTask('D', name, 'E'));
}

function importTasks(objects: TaskObject[], { keyBeforeLoad, indexesBeforeLoad }: Template): Task[] {
  const steps: Record<TaskType, number> = { T: 0, P: keyBeforeLoad ? 1 : 4, I: indexesBeforeLoad ? 2 : 5, D: 3, V: 6 };
  const places = new Map(objects.map(({ table }, position) => [table, position]));
  const placeOf = ({ table }: TaskObject): number => places.get(table) ?? 0;
  return objects
    .toSorted((one, other) => placeOf(one) - placeOf(other) || steps[one.type] - steps[other.type])
    .map(({ type, name }) => newTask(type, name, type === 'D' ? 'I' : 'C'));
}
