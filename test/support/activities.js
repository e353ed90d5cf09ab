// Runs the real activities without a server, for the many tests of an option's effect that need no workflow.
import { MockActivityEnvironment } from '@temporalio/testing';
import { DefaultLogger } from '@temporalio/worker';
import { hostActivities } from '../../src/activities/host.js';
import { prepareActivities } from '../../src/activities/prepare.js';
import { CommDir } from '../../src/commdir/commdir.js';
import { Problems } from '../../src/config/problems.js';
import { loadSettings } from '../../src/config/settings.js';
import { checkPreparation } from '../../src/prepare/context.js';
import { PreparationSteps } from '../../src/prepare/steps.js';
import { openPhases } from '../../src/workers/host-role.js';

export function runActivity(activity, ...args) {
  return new MockActivityEnvironment(undefined, { logger: new DefaultLogger('ERROR', () => undefined) }).run(
    activity,
    ...args,
  );
}

/** Returns the warnings and messages. */
export async function prepare(site, given = []) {
  const problems = new Problems();
  const said = [];
  const settings = await loadSettings(site.dir, given, problems);
  const preparation = await checkPreparation(settings, await CommDir.open(settings), problems, (line) =>
    said.push(line),
  );
  problems.throwIfAny();
  await preparation.commDir.copyId();
  const steps = prepareActivities(new PreparationSteps(preparation, new AbortController().signal));
  for (const step of [steps.beginPreparation, steps.runR3ldctl, steps.runR3szchk]) await runActivity(step);
  const { tables } = await runActivity(steps.splitPackages);
  for (const table of tables) await runActivity(steps.runR3ta, table);
  await runActivity(steps.distributePackages, tables);
  return [...problems.warnings, ...said].join('\n');
}

/** A worker's activities for one phase of a host. */
export async function hostPhaseOf(site, host, phase, command = phase, { given = [], inPlace, signal } = {}) {
  const settings = await loadSettings(site.dir, given, new Problems());
  const role = { settings, commDir: await CommDir.open(settings), host, command, inPlace };
  const hostPhase = (await openPhases(role, site.dir, signal ?? new AbortController().signal)).find(
    (opened) => opened.phase === phase,
  );
  const planId = (await role.commDir.requireJournal()).plan.id;
  const activities = hostActivities(hostPhase);
  const request = (name, more) => ({ planId, name, phase, generation: 1, failures: 0, isLastTry: false, ...more });
  return {
    hostPhase,
    run: (name, more) => endOf(runActivity(activities.runJob, request(name, more))),
    stop: (name, more) => endOf(runActivity(activities.stopJob, request(name, more))),
  };
}

/** How a job has ended, with the first line of its activity's failure. */
async function endOf(activity) {
  try {
    return { ending: await activity };
  } catch (error) {
    if (error.type !== 'R3loadFailed') throw error;
    return { ending: error.details[0], error: error.message.split('\n')[0] };
  }
}

export async function runJob(site, phase, name, more) {
  return (await hostPhaseOf(site, 'APP1', phase)).run(name, more);
}
