import { parseCmd } from '../../../formats/cmd.js';
import { parseTsk } from '../../../formats/tsk.js';
import { readControlFile } from '../../control-files/files.js';
import { parseTaskObjects } from '../../control-files/structure.js';
import { mergeTaskBackup, refuseBackup } from '../../control-files/task-journal.js';
import type { Arguments } from '../../program/arguments.js';
import type { Log } from '../../program/log.js';
import type { Tool } from '../../program/run.js';
import { openDatabase } from '../open-database.js';
import { createTaskFile } from './create-task-file.js';
import { type Job, objectFinder } from './job.js';

export const r3load: Tool = {
  name: 'distmon-r3load',
  area: 'TSK',
  usage: [
    '  distmon-r3load -ctf E|I STR TPL TSK DBTYPE [-o LETTERS] [-l LOG]',
    '  distmon-r3load -e CMD | -i CMD [-merge_bck] [-continue_on_error] [-l LOG]',
    '  distmon-r3load -merge_only TSK [-l LOG]',
    '  distmon-r3load -testconnect [-l LOG]',
  ].join('\n'),
  async run(args, log) {
    if (args.has('-ctf')) return createTaskFile(args, log);
    if (args.has('-merge_only')) return merge(args.required('-merge_only'), log);
    if (args.has('-testconnect')) return log.info('DB', await (await openDatabase()).testConnection());
    if (args.has('-e') === args.has('-i')) throw args.wrongCall('Exactly one of -e and -i is needed.');
    if (args.has('-e')) return (await import('./export.js')).runExport(await readJob('-e', args, log));
    return (await import('./import.js')).runImport(await readJob('-i', args, log));
  },
};

async function readJob(option: '-e' | '-i', args: Arguments, log: Log): Promise<Job> {
  const command = await readControlFile(args.required(option), parseCmd);
  if (args.has('-merge_bck')) await merge(command.taskFile, log);
  refuseBackup(command.taskFile);
  const { tasks } = await readControlFile(command.taskFile, parseTsk);
  if (tasks.some(({ action }) => (action === 'E') !== (option === '-e'))) {
    throw args.wrongCall(`${command.taskFile} is not the task file of an ${option === '-e' ? 'export' : 'import'}.`);
  }
  const objectOf = objectFinder(await readControlFile(command.strFile, parseTaskObjects), command);
  const continueOnError = args.has('-continue_on_error');
  return { command, objectOf, continueOnError, log, database: await openDatabase() };
}

async function merge(taskFile: string, log: Log): Promise<void> {
  if (await mergeTaskBackup(taskFile)) log.info('TSK', `merged ${taskFile}.bck into ${taskFile}`);
  else await readControlFile(taskFile, parseTsk);
}
