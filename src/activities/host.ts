import { ApplicationFailure } from '@temporalio/activity';
import type { CommDir } from '../commdir/commdir.js';
import { searchKeys } from '../copy/key-search.js';
import { measureShare } from '../copy/measure.js';
import { HostJobs } from '../host/host-jobs.js';
import type { HostPhase } from '../host/host-phase.js';
import { FollowSteps } from '../host/live/follow-steps.js';
import type { Side } from '../planning/run.js';
import type { Toolbox } from '../tools/toolbox.js';
import { heartbeating } from './heartbeat.js';
import type { FollowActivities, JobActivities, MeasureActivities } from './types.js';
/** The activities on the task queue of one phase of one host. */
export function hostActivities(hostPhase: HostPhase): JobActivities & MeasureActivities & FollowActivities {
  const jobs = new HostJobs(hostPhase);
  const steps = new FollowSteps(hostPhase, () => jobs.checkedToolbox());
  return {
    takeFollowStep: async () => {
      if (hostPhase.phase !== 'import') throw ApplicationFailure.nonRetryable('This queue does not reach the target.');
      const reason = await heartbeating((signal) => steps.takeNext(signal));
      if (reason) throw ApplicationFailure.nonRetryable(reason, 'FollowStepFailed');
    },
    runJob: async (request) => {
      const { ending, failure } = await heartbeating(
        () => jobs.run(request),
        () => jobs.progress(request),
      );
      if (!failure) return ending;
      // The scheduler tries it again as a new generation. Temporal's own retries are for lost workers.
      const message = [...failure.lines, ...(failure.log ? [`Log: ${failure.log}`] : [])].join('\n');
      throw ApplicationFailure.nonRetryable(message, 'R3loadFailed', ending);
    },
    stopJob: async (request) => (await heartbeating(() => jobs.stop(request))).ending,
    ...measureActivities(hostPhase.commDir, () => jobs.checkedToolbox()),
  };
}

export function measureActivities(commDir: CommDir, toolboxFor: (side: Side) => Promise<Toolbox>): MeasureActivities {
  return {
    measure: (share, checksums) =>
      heartbeating((signal) => measureShare({ commDir, toolboxFor, signal }, share, checksums)),
    searchKeys: (side, at) => heartbeating((signal) => searchKeys({ commDir, toolboxFor, signal }, side, at)),
  };
}
