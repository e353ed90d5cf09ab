import { tablesIn } from '../commdir/job-paths.js';
import { splitArguments } from '../config/tool-commands.js';
import { warningsIn } from '../formats/log-warnings.js';
import { negativeList } from '../formats/template.js';
import type { Task } from '../formats/tsk.js';
import { groupBy } from '../planning/collections.js';
import type { JournalEntry, LeftOut } from '../planning/ledger.js';
import { hasPhase, structureName } from '../planning/plan.js';
import { readIfPresent } from '../system/files.js';
import { conditionIn, type JobContext, jobFiles, templateOf } from './job-spec.js';
import { readTasks } from './runner/task-file.js';

type JobFacts = Pick<JournalEntry, 'warnings' | 'leftOut' | 'connection'>;

/** What the journal is to say of a job that has ended well, beside that it has. `run` is what its wrapper noted. */
export async function factsOf(context: JobContext, run: JobFacts): Promise<JobFacts> {
  const warnings = [...(run.warnings ?? []), ...(await warnOfEmptyPart(context)), ...(await loggedWarnings(context))];
  const leftOut = hasPhase(context.entry, 'export') ? await leftOutBy(context) : [];
  return {
    connection: run.connection,
    warnings: warnings.length > 0 ? warnings : undefined,
    leftOut: leftOut.length > 0 ? leftOut : undefined,
  };
}

async function loggedWarnings(context: JobContext): Promise<string[]> {
  if (context.plan.tools !== 'builtin' || context.hostPhase.phase !== 'import') return [];
  return warningsIn((await readIfPresent(jobFiles(context).log)) ?? '');
}

interface Orders {
  tasks: Task[];
  template: { name: string; text: string };
  /** The option that leaves out all data, if one does. */
  omittedBy: string | undefined;
}

/** Which of the tables R3load was told not to move. A table that lacks its task for no known reason is not among them. */
export function leftOutOf(tables: string[], { tasks, template, omittedBy }: Orders): LeftOut[] {
  const states = new Map(tasks.filter(({ type }) => type === 'D').map(({ name, state }) => [name, state]));
  const lists = (['negtab', 'negdat'] as const).map((list) => ({ list, tables: negativeList(template.text, list) }));
  const reasonFor = (table: string): string | undefined => {
    const state = states.get(table);
    if (state !== undefined && state !== 'ign') return undefined;
    const list = lists.find((candidate) => candidate.tables.has(table))?.list;
    if (list) return `the ${list} list of ${template.name} says so`;
    if (omittedBy) return `${omittedBy} leaves out all data`;
    return state && 'the task file says ign';
  };
  return [...groupBy(tables, reasonFor)].flatMap(([reason, names]) => (reason ? [{ reason, tables: names }] : []));
}

async function leftOutBy(context: JobContext): Promise<LeftOut[]> {
  const { commDir, entry, monitor } = context;
  const args = [monitor.taskCommand, monitor.taskArgs].flatMap(splitArguments);
  const isInArgs = args.some((word, index) => args[index - 1] === '-o' && word.includes('D'));
  return leftOutOf(
    (await tablesIn(commDir, structureName(entry))).map(({ name }) => name),
    {
      tasks: (await readTasks(jobFiles(context).taskFile))?.tasks ?? [],
      // A template that has been taken away since the job began must not undo the job.
      template: await templateOf(context).catch(() => ({ name: '', text: '' })),
      omittedBy: monitor.omit?.includes('D') ? 'importOmit' : isInArgs ? "R3load's -o" : undefined,
    },
  );
}

/** R3load's own counts agree even when a wrong condition loses rows, and a part without any is the usual sign of that. */
async function warnOfEmptyPart({ commDir, plan, entry, hostPhase }: JobContext): Promise<string[]> {
  if (hostPhase.phase !== 'export' || entry.kind !== 'part') return [];
  const [measure] = (await commDir.measures('export', entry.name).read()) ?? [];
  if (measure?.rows !== 0) return [];
  // There a TRUNCATE is the likelier cause, and the verification finds the other.
  if (plan.pairing?.live === 'follow' && (await commDir.runOptions.read())?.verify !== 'off') return [];
  const condition = await conditionIn(commDir.path('R3ta', `${entry.name}.WHR`));
  // The built-in R3ta makes a part for NULL wherever the column allows it.
  if (plan.tools === 'builtin' && /\bIS NULL\b/i.test(condition)) return [];
  return [
    `Part ${entry.name} exported no rows, with ${Buffer.from(condition, 'latin1')}. If that condition is wrong, rows of ${measure.table} are missing: count them in the source.`,
  ];
}
