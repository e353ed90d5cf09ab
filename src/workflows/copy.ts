import {
  ApplicationFailure,
  allHandlersFinished,
  CancellationScope,
  condition,
  continueAsNew,
  setCurrentDetails,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { CopyResult, OpenedCopy, RunOptions } from '../planning/run.js';
import { commDirActivities } from './activity-options.js';
import { type CopyRun, childId } from './addresses.js';
import { startNamed } from './children.js';
import { CommandDesk } from './command-desk.js';
import type { Member } from './crew.js';
import { describeTotals, type Tally, tallyOf } from './details.js';
import { offerSignal, tallySignal } from './messages.js';
import { prepare } from './prepare.js';
import { Round, type Stage } from './round.js';
import { steer } from './steering.js';

export interface CopyInput {
  copyId: string;
  options: RunOptions;
  /** `steer` only carries out the command that came with its start, and leaves a copy that is at rest at rest. */
  task: 'run' | 'steer';
  /** If set, the copy begins with the preparation, on this task queue. */
  prepareQueue?: string | undefined;
  /** From the run before this one. Without it, the state is read from commDir. */
  carried?: OpenedCopy | undefined;
}

/** Prepares, loads all tables, imports SAPVIEW and verifies. It is the operator's one address for commands. */
export async function copy(input: CopyInput): Promise<CopyResult | undefined> {
  const parent: CopyRun = { copyId: input.copyId, run: workflowInfo().runId.slice(-6) };
  let round: Round | undefined;
  const describe = (): void => {
    const stage = round ? STAGE_TEXTS[round.stage] : 'Preparing';
    const totals = round ? totalsOf(round) : [];
    setCurrentDetails([`**${stage}**`, '', ...totals, '', ...desk.recent.map((line) => `- ${line}`)].join('\n'));
  };
  const desk = new CommandDesk(describe);
  // "Request Cancellation" in the Web UI must stop the R3load processes too, as the command does.
  CancellationScope.current().cancelRequested.catch(() => desk.take('cancel', undefined, () => undefined));

  return CancellationScope.nonCancellable(async () => {
    describe();
    round = new Round(parent, input.options, await open(parent, input, desk));
    return input.task === 'steer' ? steerOnly(round, desk) : drive(round, desk, describe);
  });
}

/** Bounds the history. */
const MAX_COMMANDS_PER_RUN = 200;

const STAGE_TEXTS: Record<Stage, string> = {
  new: 'Starting',
  tables: 'Exporting and importing. Each host workflow shows its packages.',
  views: 'Importing SAPVIEW',
  verify: 'Verifying',
  verified: 'Finished',
  recalled: 'Going on in a new run',
};

function totalsOf({ hosts, members }: Round): string[] {
  const row = ({ state, tally }: Member): [string, Tally] => [state.host, tally ?? tallyOf(state)];
  return describeTotals(hosts.map(row), members.filter((member) => !hosts.includes(member)).map(row));
}

async function open(
  parent: CopyRun,
  { options, task, prepareQueue, carried }: CopyInput,
  desk: CommandDesk,
): Promise<OpenedCopy> {
  const commDir = commDirActivities(options.heartbeatMs);
  if (task === 'run') await commDir.withdrawResult();
  if (carried) return carried;
  if (prepareQueue !== undefined) {
    const input = { taskQueue: prepareQueue, heartbeatMs: options.heartbeatMs };
    const child = await startNamed(prepare, input, {
      id: childId(parent, 'prepare'),
      summary: 'Preparation',
      phase: 'prepare',
    });
    let isOver = false;
    const result = child.result().finally(() => {
      isOver = true;
    });
    result.catch(() => undefined);
    while (!isOver) {
      await condition(() => isOver || desk.requests.length > 0);
      const request = isOver ? undefined : desk.requests.shift();
      request?.reply({
        done: [],
        refused: ['The copy is still being prepared. To stop that, press Ctrl-C where it runs.'],
      });
    }
    await result;
  }
  return commDir.openCopy(options);
}

async function steerOnly(round: Round, desk: CommandDesk): Promise<CopyResult | undefined> {
  let result: CopyResult | undefined;
  for (;;) {
    await condition(() => desk.requests.length > 0 || (desk.taken > 0 && allHandlersFinished()));
    const request = desk.requests.shift();
    if (!request) return result;
    request.reply(await steer(round, request.command));
    if (request.command.type === 'cancel') result = { state: 'cancelled', problems: [] };
  }
}

async function drive(round: Round, desk: CommandDesk, describe: () => void): Promise<CopyResult> {
  const { parent, options, opened } = round;
  setHandler(offerSignal, (offer) => {
    if (round.hosts.some(({ state }) => state.host === offer?.host)) round.offers[offer.task] = offer.host;
  });
  setHandler(tallySignal, (report) => {
    for (const member of round.members)
      if (member.child && member.child.workflowId === report?.from) member.tally = report.tally;
    describe();
  });
  let result: CopyResult | undefined;
  const mustRestart = (): boolean =>
    round.stage === 'recalled' || round.hasLostChild || round.isLong || desk.taken > MAX_COMMANDS_PER_RUN;
  const mayGoOn = (): boolean =>
    allHandlersFinished() &&
    (result !== undefined || mustRestart() || round.stage === 'verified' || round.nextStep() !== undefined);

  for (;;) {
    describe();
    await condition(() => desk.requests.length > 0 || mayGoOn());
    const request = desk.requests.shift();
    if (request && result?.state === 'cancelled') {
      request.reply({ done: [], refused: ['The copy is cancelled. Start it again first.'] });
    } else if (request) {
      request.reply(await steer(round, request.command));
      if (request.command.type === 'cancel') result = { state: 'cancelled', problems: [] };
      else if (round.stage === 'recalled') result = undefined;
    } else if (result?.state === 'failed') {
      throw ApplicationFailure.nonRetryable(result.problems.join('\n'), 'CopyIncomplete');
    } else if (result) {
      return result;
    } else if (mustRestart() && round.members.some(({ child }) => child)) {
      await round.recall();
    } else if (mustRestart()) {
      const carried = round.hasLostChild ? undefined : { ...opened, state: round.state };
      return continueAsNew<typeof copy>({ copyId: parent.copyId, options, task: 'run', carried });
    } else if (round.stage === 'verified') {
      result = await round.commDir.closeCopy(round.problems, round.verifiedAt);
    } else {
      await round.nextStep()?.();
    }
  }
}
