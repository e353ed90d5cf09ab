import { uuid4 } from '@temporalio/workflow';
import type { Answer, Command } from '../planning/commands.js';
import type { CommandEffect, HandedOutJob } from '../planning/run.js';
import { commDirActivities, stopperAt } from './activity-options.js';
import { cancelWorkflow, inBatches } from './children.js';
import { hostQueue, splitTableId } from './ids.js';
import { withEndState } from './labels.js';
import { type Copy, holdAll, readAndContinue, stopVerification } from './stages.js';

export interface CommandInput {
  copyId: string;
  heartbeatMs: number;
  command: Command;
}

/** Carries out a command on a copy whose own workflow is not running, and starts nothing. */
export function command(input: CommandInput): Promise<Answer> {
  return withEndState(async () =>
    input.command.type === 'cancel' ? stopJobs(input, []) : (await apply(input, [])).answer,
  );
}

/** Carries out a command on a running copy. Its children wait meanwhile, so the decision meets nothing in motion. */
export async function carryOut(copy: Copy, order: Command): Promise<Answer> {
  const { copyId, options } = copy.state;
  const effect = await apply({ copyId, heartbeatMs: options.heartbeatMs, command: order }, await holdAll(copy));
  copy.state.record = effect.record ?? copy.state.record;
  await readAndContinue(copy, effect);
  return effect.answer;
}

export async function cancelCopy(copy: Copy): Promise<Answer> {
  const { state, children } = copy;
  const {
    copyId,
    options: { heartbeatMs },
  } = state;
  const handedOut = await holdAll(copy);
  await stopVerification(copy);
  state.result = { state: 'cancelled', problems: [] };
  const { tables } = await commDirActivities(heartbeatMs, 'Read what is left to do').readOpenWork();
  await inBatches(tables, ({ table }) => cancelWorkflow(splitTableId(copyId, table)));
  await children.cancel(children.ids);
  return stopJobs({ copyId, heartbeatMs }, handedOut);
}

function apply({ heartbeatMs, command: order }: CommandInput, handedOut: HandedOutJob[]): Promise<CommandEffect> {
  return commDirActivities(heartbeatMs, summaryOf(order)).applyCommand(`${Date.now()}-${uuid4()}`, order, handedOut);
}

async function stopJobs(
  { copyId, heartbeatMs }: Omit<CommandInput, 'command'>,
  handedOut: HandedOutJob[],
): Promise<Answer> {
  const commDir = commDirActivities(heartbeatMs, 'cancel');
  const [jobs, { planId, isLive }] = await Promise.all([commDir.recordCancel(handedOut), commDir.readOpenWork()]);
  const refused: string[] = [];
  await inBatches(jobs, ({ host, phase, name, generation }) =>
    stopperAt({ taskQueue: hostQueue(copyId, host, phase), heartbeatMs, summary: `Stop the ${phase} of ${name}` })
      .stopJob({ planId, phase, name, generation, failures: 0, isLastTry: false })
      .catch(() => refused.push(`${host} did not answer, so the ${phase} of ${name} may still be running there.`)),
  );
  return {
    done: [
      isLive
        ? 'The copy is cancelled, and its snapshot is given up.'
        : 'The copy is cancelled. To go on from here, start it again.',
    ],
    refused,
  };
}

/** As the timeline shows the operator's decision. */
export function summaryOf(order: Command): string {
  if (order.type === 'failover') return `failover ${order.host} to ${order.to}`;
  if (order.type === 'set-jobs') return `set-jobs ${order.host}`;
  if (!('packages' in order)) return order.type;
  const { packages } = order;
  const names = packages.length > 3 ? `${packages.length} packages` : packages.join(', ').slice(0, 150);
  return `${order.type} ${names || 'all failed packages'}`;
}
