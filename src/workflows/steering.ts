import type { Answer, Command, Revision } from '../planning/commands.js';
import { type Failover, failOver, failoverRefusal } from '../planning/failover.js';
import { findJob } from '../planning/jobs.js';
import { didYouMean } from '../planning/lookup.js';
import { PHASES } from '../planning/plan.js';
import { redoPackages } from '../planning/redo.js';
import { resolvePackages } from '../planning/resolve-packages.js';
import type { JobRef, Order } from '../planning/scheduler.js';
import { stopperAt } from './activity-options.js';
import { hostQueue } from './addresses.js';
import type { Member } from './crew.js';
import { jobRequest } from './job-runner.js';
import type { Round } from './round.js';

/**
 * Carries out one command. What concerns single jobs or slots is passed to their host.
 * Redo, failover and cancel reach across hosts, so they first recall all state and then decide with nothing in motion.
 */
export async function steer(round: Round, command: Command): Promise<Answer> {
  switch (command.type) {
    case 'reset':
    case 'skip':
    case 'redo':
      return steerPackages(round, command);
    case 'set-jobs':
      return setJobs(round, command);
    case 'pause':
    case 'resume':
      return setPaused(round, command.type === 'pause');
    case 'failover':
      return failover(round, { from: command.host.toUpperCase(), to: command.to.toUpperCase() });
    case 'cancel':
      return cancel(round);
  }
}

async function steerPackages(round: Round, command: Extract<Command, { packages: string[] }>): Promise<Answer> {
  const { names, unknown } = resolvePackages(round.state, command.packages);
  if (unknown.length > 0) return refused(...unknown);
  if (command.type === 'redo') {
    await round.recall();
    return round.hasLostChild ? STATE_LOST : adopt(round, redoPackages(round.state, names, command.export ?? false));
  }
  const event: Order =
    command.type === 'skip'
      ? { type: 'skip', names }
      : {
          type: 'reset',
          names: command.failed ? 'failed' : names,
          phase: command.phase,
          dropExisting: command.dropExisting,
        };
  const isConcerned = ({ state }: Member): boolean =>
    names.length === 0 || names.some((name) => findJob(state, 'import', name));
  const answer = await orderAll(round, round.members.filter(isConcerned), event);
  if (names.length === 0 && answer.done.length === 0) return { done: ['No package has failed.'], refused: [] };
  // A split table's name stands for all its steps, and only some of them need the command.
  return answer.done.length > 0 && names.length > command.packages.length ? { ...answer, refused: [] } : answer;
}

async function setJobs(round: Round, command: Extract<Command, { type: 'set-jobs' }>): Promise<Answer> {
  const host = command.host.toUpperCase();
  const member = round.hosts.find(({ state }) => state.host === host);
  const hosts = round.hosts.map(({ state }) => state.host);
  if (!member) return refused(`The copy has no host ${host}.${didYouMean(host, hosts)}`);
  const slots = {
    ...(command.export !== undefined && { export: command.export }),
    ...(command.import !== undefined && { import: command.import }),
  };
  await round.commDir.recordJobNumbers(host, slots);
  return round.crew.order(member, { type: 'setSlots', slots });
}

async function setPaused(round: Round, paused: boolean): Promise<Answer> {
  await round.commDir.recordPause(paused);
  await orderAll(round, round.members, { type: 'setPaused', paused });
  return { done: [paused ? 'Paused: running jobs go on, and no new one starts.' : 'Resumed.'], refused: [] };
}

async function failover(round: Round, move: Failover): Promise<Answer> {
  const reason = failoverRefusal(round.state, move);
  if (reason) return refused(reason);
  await round.recall();
  if (round.hasLostChild) return STATE_LOST;
  const work = await round.commDir.retireHost(move);
  const { state, decisions, answer } = failOver(round.state, move, work);
  await round.commDir.recordMoves(decisions);
  round.state = state;
  return answer;
}

async function cancel(round: Round): Promise<Answer> {
  await round.recall();
  const { parent, options, opened } = round;
  const stop = async ({ phase, name, generation }: JobRef): Promise<string[]> => {
    const host = round.members.find(({ state }) => findJob(state, phase, name))?.state.host ?? '';
    const placement = { taskQueue: hostQueue(parent.copyId, host, phase), heartbeatMs: options.heartbeatMs };
    return stopperAt({ ...placement, summary: `Stop the ${phase} of ${name}` })
      .stopJob(jobRequest(opened.planId, phase, { name, generation, state: 'running' }, false))
      .then(
        () => [],
        () => [`${host} did not answer, so the ${phase} of ${name} may still be running there.`],
      );
  };
  const handedOut = round.members.flatMap(({ state: { host, jobs } }) =>
    PHASES.flatMap((phase) =>
      jobs[phase]
        .filter(({ state }) => state === 'running')
        .map(({ name, generation }) => ({ host, phase, name, generation })),
    ),
  );
  const unstopped = await Promise.all((await round.commDir.recordCancel(handedOut)).map(stop));
  return { done: ['The copy is cancelled. To go on from here, start it again.'], refused: unstopped.flat() };
}

async function adopt(round: Round, { state, decisions, answer }: Revision): Promise<Answer> {
  if (decisions.length > 0) await round.commDir.recordDecisions(decisions);
  round.state = state;
  return answer;
}

async function orderAll(round: Round, members: Member[], event: Order): Promise<Answer> {
  const answers = await Promise.all(members.map((member) => round.crew.order(member, event)));
  return { done: answers.flatMap(({ done }) => done), refused: answers.flatMap((answer) => answer.refused) };
}

function refused(...reasons: string[]): Answer {
  return { done: [], refused: reasons };
}

const STATE_LOST = refused('A workflow of this copy was just ended from outside and is being rebuilt. Try again.');
