import { printWarning } from '../../../formats/log-warnings.js';
import { encodeName } from '../../../formats/names.js';
import type { Toc } from '../../../formats/toc.js';
import type { Task } from '../../../formats/tsk.js';
import { UserError } from '../../../system/errors.js';
import { closing } from '../../common/closing.js';
import { definedBy } from '../../control-files/structure.js';
import { TaskJournal } from '../../control-files/task-journal.js';
import { readFinishedToc } from '../../dump/checks.js';
import { readDumpedTable } from '../../dump/reader.js';
import type { Target } from '../../interface.js';
import { conditionInTarget } from '../../portable/mapping.js';
import { dumpLocationOf, type Job, NotBegunError, runTasks, selectionOf } from './job.js';

export async function runImport(job: Job): Promise<void> {
  await closing(await job.database.openTarget(), async (target) => {
    job.log.info('DB', 'connected to DB');
    const journal = await TaskJournal.begin(job.command.taskFile, async (tasks) => reopenDroppedWork(job, tasks));
    let toc: Toc | undefined;
    await runTasks(job, journal, async (task) => {
      if (task.type !== 'D') return createObject(job, target, task);
      toc ??= await readFinishedToc(dumpLocationOf(job));
      return importRows(job, target, task, toc);
    });
    await journal.end();
  });
  job.log.info('DB', 'disconnected from DB');
}

/** A table that is created again loses its rows and indexes, so their tasks cannot stay `ok`. */
function reopenDroppedWork(job: Job, tasks: Task[]): Task[] {
  const dropped = new Set(tasks.filter(({ type, state }) => type === 'T' && state === 'err').map(({ name }) => name));
  return tasks.map((task) => {
    const { table } = job.objectOf(task);
    return task.state === 'ok' && table !== undefined && dropped.has(table) ? { ...task, state: 'err' } : task;
  });
}

async function createObject(job: Job, target: Target, task: Task): Promise<void> {
  const object = definedBy(job.objectOf(task).block);
  const replace = task.state === 'err';
  const warning = await (task.type === 'P' ? target.createKey(object, replace) : target.create(object, replace));
  job.log.done('DB', `${encodeName(task.name)} created`);
  if (warning) job.log.write([printWarning(encodeName(task.name), warning)]);
}

async function importRows(job: Job, target: Target, task: Task, toc: Toc): Promise<void> {
  const exported = selectionOf(job, task);
  const dumped = await readDumpedTable(dumpLocationOf(job), toc, exported);
  const { table, condition } = exported;
  const mapping = table.definition.origin?.mapping;
  const selection = { table, condition: condition && mapping ? conditionInTarget(condition, mapping) : condition };
  if (task.state === 'err') {
    await target.deleteRows(selection);
    job.log.done('DB', `${encodeName(task.name)} cleaned up`);
  } else if (await target.hasRows(selection)) {
    throw new NotBegunError(
      `The target table already has rows${selection.condition ? ` ${selection.condition}` : ''}.`,
      `to replace them, set the task to err in ${job.command.taskFile} and run again`,
    );
  }
  const rows = await target.loadRows(selection, dumped);
  if (rows !== dumped.rows) {
    throw new UserError(`The target took ${rows} of ${dumped.rows} rows.`, 'check the table in the target');
  }
  job.log.done('IMP', `import of ${encodeName(task.name)} completed (${rows} rows)`);
}
