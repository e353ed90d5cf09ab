import type { CommDir } from '../commdir/commdir.js';
import { readCopyState } from '../commdir/copy-state.js';
import { showMoves } from '../commdir/distribution-status.js';
import { entryFor, writeEntries } from '../commdir/journal.js';
import { withProperty } from '../formats/properties.js';
import { COMMAND_TYPES, type Command, parseCommand, refusal } from '../planning/commands.js';
import { type Failover, failOver, failoverRefusal } from '../planning/failover.js';
import type { CopyState } from '../planning/jobs.js';
import { didYouMean } from '../planning/lookup.js';
import { isSchemaOrViews, PHASES } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import type { CommandEffect, HandedOutJob } from '../planning/run.js';
import { type Ruling, steerPackages, withHandedOut } from '../planning/steer.js';
import { UserError } from '../system/errors.js';
import { RecordFile } from '../system/record-file.js';
import { copyMonitor, retireHost, servedJobs } from './decisions.js';
import { answerForLiveCopy } from './follow.js';

/**
 * Carries out an operator's command on commDir. The decision is written down before it takes effect, so that an attempt
 * which Temporal repeats finishes the same work and gives the same answer.
 */
export async function applyCommand(
  commDir: CommDir,
  id: string,
  typed: Command,
  handedOut: HandedOutJob[],
): Promise<CommandEffect> {
  const { type, ...fields } = typed;
  const command = COMMAND_TYPES.includes(type) ? parseCommand(type, fields) : '';
  if (typeof command === 'string' || !/^[\w-]+$/.test(id)) throw new UserError('That is not a command.');
  const file = new RecordFile<Ruling>(commDir.path('info', 'measures', 'commands', `${id}.json`));
  const { answer, decisions } = (await file.read()) ?? (await decide(commDir, command, handedOut));
  if (decisions.length === 0) return { answer, changed: [], changedTables: [] };
  await file.write({ answer, decisions });
  await writeEntries(commDir, decisions.map(entryFor), id);
  const journal = await commDir.awaitJournal();
  if (command.type === 'failover') await showMoves(commDir, journal);
  if ((await commDir.result.read())?.state !== 'cancelled') await commDir.withdrawResult();
  const names = new Set(decisions.map(({ job }) => job.name));
  const entries = journal.plan.packages.filter(({ name }) => names.has(name));
  return {
    answer,
    record: id,
    changed: [
      ...new Set(entries.map((entry) => (isSchemaOrViews(entry) ? entry.name : hostOf(entry, journal.ledger)))),
    ],
    changedTables: [...new Set(entries.flatMap(({ table }) => table ?? []))],
  };
}

async function decide(commDir: CommDir, command: Command, handedOut: HandedOutJob[]): Promise<Ruling> {
  const journal = await commDir.awaitJournal();
  const answer = await answerForLiveCopy(commDir, journal.plan, command);
  if (answer) return { decisions: [], answer };
  const served = await servedJobs(commDir, handedOut);
  const state = withHandedOut(await readCopyState(commDir, journal), handedOut, (job) => served.includes(job));
  switch (command.type) {
    case 'reset':
    case 'skip':
    case 'redo':
      return steerPackages(state, command);
    case 'set-jobs':
      return setJobs(commDir, state, command);
    case 'failover':
      return failover(commDir, state, { from: command.host.toUpperCase(), to: command.to.toUpperCase() });
    case 'pause':
    case 'resume':
      await commDir.paused.write(command.type === 'pause');
      return said(command.type === 'pause' ? 'Paused: running jobs go on, and no new one starts.' : 'Resumed.');
    case 'cancel':
    case 'cutover':
      throw new UserError(`A ${command.type} is not decided here.`);
  }
}

async function setJobs(
  commDir: CommDir,
  state: CopyState,
  command: Extract<Command, { type: 'set-jobs' }>,
): Promise<Ruling> {
  const host = command.host.toUpperCase();
  const slots = state.hosts.find((each) => each.host === host)?.slots;
  if (!slots)
    return refusal(
      state,
      `The copy has no host ${host}.${didYouMean(
        host,
        state.hosts.map((each) => each.host),
      )}`,
    );
  for (const phase of PHASES) {
    const jobs = command[phase];
    if (jobs === undefined) continue;
    const change = (text: string): string => withProperty(withProperty(text, 'jobNum', jobs), 'jobNumInEffect', jobs);
    await copyMonitor(commDir, phase, { from: host, to: host }, change);
  }
  return said(
    `${host} runs up to ${command.export ?? slots.export} export and ${command.import ?? slots.import} import jobs.`,
  );
}

async function failover(commDir: CommDir, state: CopyState, move: Failover): Promise<Ruling> {
  const reason = failoverRefusal(state, move);
  return reason ? refusal(state, reason) : failOver(state, move, await retireHost(commDir, move));
}

function said(sentence: string): Ruling {
  return { decisions: [], answer: { done: [sentence], refused: [] } };
}
