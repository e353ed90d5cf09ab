import { printWarning } from '../../../formats/log-warnings.js';
import { encodeName } from '../../../formats/names.js';
import type { Task } from '../../../formats/tsk.js';
import { UserError } from '../../../system/errors.js';
import { closing } from '../../common/closing.js';
import { definedBy } from '../../control-files/structure.js';
import { TaskJournal } from '../../control-files/task-journal.js';
import { type Dump, finishedDump, GrowingDump } from '../../dump/growing-dump.js';
import type { Target } from '../../interface.js';
import { conditionInTarget } from '../../portable/mapping.js';
import { OVERLAP_VARIABLE } from '../../program/start.js';
import { earlyMeasureKeeper } from './early-measures.js';
import { dumpLocationOf, type Job, NotBegunError, runTasks, selectionOf } from './job.js';
import { ReadBack } from './read-back.js';
import { ImportShortcuts, isSmall } from './shortcuts.js';

export async function runImport(job: Job): Promise<void> {
  await closing(await job.database.openTarget(), async (target) => {
    job.log.info('DB', 'connected to DB');
    const journal = await TaskJournal.begin(job.command.taskFile, async (tasks) => reopenDroppedWork(job, tasks));
    await runImportTasks(job, target, journal);
    await journal.end();
  });
  job.log.info('DB', 'disconnected from DB');
}

async function runImportTasks(job: Job, target: Target, journal: TaskJournal): Promise<void> {
  let opened: Dump | undefined;
  const dump = (): Dump =>
    (opened ??= process.env[OVERLAP_VARIABLE]
      ? new GrowingDump(dumpLocationOf(job))
      : finishedDump(dumpLocationOf(job)));
  const [{ shortcuts }, keep] = [target, earlyMeasureKeeper()];
  const together = shortcuts && new ImportShortcuts(job, journal, shortcuts, dump);
  const readBack = shortcuts && keep && new ReadBack(shortcuts, keep);
  const run = async (task: Task): Promise<void> => {
    if (task.type !== 'D') return createObject(job, target, task);
    await importRows(job, target, task, dump());
    const [selection, entry] = [selectionOf(job, task), await dump().entryOf(task.name)];
    // A split table's checksum needs those of all its parts.
    const isWorthIt = selection.condition !== undefined || (entry && !isSmall(entry));
    if (isWorthIt && !selection.table.definition.origin) await readBack?.add(selection);
  };
  try {
    await runTasks(job, journal, { run, shortcut: async (position) => together?.tryFrom(position) });
  } finally {
    await readBack?.close();
  }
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

async function importRows(job: Job, target: Target, task: Task, dump: Dump): Promise<void> {
  const exported = selectionOf(job, task);
  const dumped = await dump.read(exported);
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
