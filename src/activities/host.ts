import type { CommDir } from '../commdir/commdir.js';
import { measureShare } from '../copy/measure.js';
import { HostJobs } from '../host/host-jobs.js';
import type { HostPhase } from '../host/host-phase.js';
import type { Side } from '../planning/run.js';
import type { Toolbox } from '../tools/toolbox.js';
import { heartbeating } from './heartbeat.js';
import type { JobActivities, MeasureActivities } from './types.js';
/** The activities on the task queue of one phase of one host. */
export function hostActivities(hostPhase: HostPhase): JobActivities & MeasureActivities {
  const jobs = new HostJobs(hostPhase);
  return {
    runJob: (request) =>
      heartbeating(
        () => jobs.run(request),
        () => jobs.progress(request),
      ),
    stopJob: (request) => heartbeating(() => jobs.stop(request)),
    ...measureActivities(hostPhase.commDir, () => jobs.checkedToolbox()),
  };
}

export function measureActivities(commDir: CommDir, toolboxFor: (side: Side) => Promise<Toolbox>): MeasureActivities {
  return {
    measure: (share, checksums) =>
      heartbeating((signal) => measureShare({ commDir, toolboxFor, signal }, share, checksums)),
  };
}
