import { encodeName } from '../../../formats/names.js';
import type { Toc } from '../../../formats/toc.js';
import { conditionOf, isPending, type Task } from '../../../formats/tsk.js';
import { closing } from '../../common/closing.js';
import { TaskJournal } from '../../control-files/task-journal.js';
import { readKeptToc } from '../../dump/checks.js';
import type { DumpLocation } from '../../dump/layout.js';
import { DumpWriter } from '../../dump/writer.js';
import type { Source } from '../../interface.js';
import { now } from '../../program/log.js';
import { readerFor, withSource } from '../open-database.js';
import { earlyMeasureKeeper } from './early-measures.js';
import { dumpLocationOf, type Job, runTasks, selectionOf } from './job.js';

export async function runExport(job: Job): Promise<void> {
  await withSource(job.database, async (source) => {
    job.log.info('DB', 'connected to DB');
    let kept: Toc | undefined;
    const journal = await TaskJournal.begin(job.command.taskFile, async (tasks) => {
      tasks.forEach(job.objectOf);
      if (tasks.length === 0) return tasks;
      kept = await findKept(dumpLocationOf(job), tasks);
      return reopenLostTables(job, tasks, kept);
    });
    if (job.command.dump) await writeDump(job, source, journal, kept);
    else await journal.end();
  });
  job.log.info('DB', 'disconnected from DB');
}

async function writeDump(job: Job, source: Source, journal: TaskJournal, kept: Toc | undefined): Promise<void> {
  await closing(new DumpWriter(dumpLocationOf(job), kept), async (writer) => {
    const keep = earlyMeasureKeeper();
    const wasFinished = kept?.finished !== undefined && !journal.tasks.some(isPending);
    const run = async (task: Task): Promise<void> => {
      const selection = selectionOf(job, task);
      const reader = await readerFor(source, selection.table);
      const stream = await reader.readRows(selection, keep !== undefined);
      const rows = await writer.writeTable(task.name, selection.condition, stream);
      keep?.(stream.measure?.());
      job.log.write([`(EXP) TABLE: "${encodeName(task.name)}" #${now()}`]);
      job.log.done('EXP', `export of ${encodeName(task.name)} completed (${rows} rows)`);
    };
    const isWhole = await runTasks(job, journal, { run, sync: () => writer.sync() });
    // While the backup exists the package is not done, so a crash before the TOC's last line is noticed.
    if (isWhole && !wasFinished) await writer.finish();
    await journal.end();
  });
}

function findKept(location: DumpLocation, tasks: Task[]): Promise<Toc | undefined> {
  const done = new Map(tasks.filter(({ state }) => state === 'ok').map((task) => [task.name, task]));
  return readKeptToc(location, ({ name, condition }) => {
    const task = done.get(name);
    done.delete(name);
    return task !== undefined && conditionOf(task) === condition;
  });
}

function reopenLostTables({ log }: Job, tasks: Task[], kept: Toc | undefined): Task[] {
  const keptNames = new Set(kept?.tables.slice(1).map(({ name }) => name));
  return tasks.map((task) => {
    if (task.state !== 'ok' || keptNames.has(task.name)) return task;
    log.info('EXP', `${encodeName(task.name)} is not in the part of the dump that can be kept, and is exported again`);
    return { ...task, state: 'err' };
  });
}
