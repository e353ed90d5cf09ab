import {
  ActivityCancellationType,
  type ActivityOptions,
  proxyActivities,
  type RetryPolicy,
} from '@temporalio/workflow';
import type {
  CommDirActivities,
  FollowActivities,
  JobActivities,
  MeasureActivities,
  PrepareActivities,
  ServerActivities,
} from '../activities/types.js';

/** Temporal's retries are for lost workers and outages. A tool's failure is an error that it does not retry. */
const UNTIL_IT_GETS_THROUGH: RetryPolicy = { initialInterval: '1s', maximumInterval: '10s' };

/** A single package can take days, and heartbeats tell whether it is alive. */
const LONG_RUNNING: ActivityOptions = {
  startToCloseTimeout: '90 days',
  retry: UNTIL_IT_GETS_THROUGH,
  cancellationType: ActivityCancellationType.TRY_CANCEL,
};

interface Placement {
  taskQueue: string;
  heartbeatMs: number;
  /** Shown in the Web UI. */
  summary: string;
}

type LongActivities = JobActivities & MeasureActivities & PrepareActivities;

export function activitiesAt({ taskQueue, heartbeatMs, summary }: Placement): LongActivities {
  return proxyActivities<LongActivities>({ ...LONG_RUNNING, taskQueue, heartbeatTimeout: heartbeatMs, summary });
}

/** A host that is down cannot stop anything, and a cancel must not wait for it without end. */
export function stopperAt({ taskQueue, heartbeatMs, summary }: Placement): Pick<JobActivities, 'stopJob'> {
  const limits = { heartbeatTimeout: heartbeatMs, scheduleToCloseTimeout: heartbeatMs + 15_000 };
  return proxyActivities<JobActivities>({ ...limits, retry: UNTIL_IT_GETS_THROUGH, taskQueue, summary });
}

/** Nor must the verdict on a copy wait for a host that could only tell which keys differ. */
export function searcherAt({ taskQueue, heartbeatMs, summary }: Placement): Pick<MeasureActivities, 'searchKeys'> {
  const limits = { heartbeatTimeout: heartbeatMs, scheduleToStartTimeout: heartbeatMs + 15_000 };
  const retry = { ...UNTIL_IT_GETS_THROUGH, maximumAttempts: 3 };
  return proxyActivities<MeasureActivities>({ ...LONG_RUNNING, ...limits, retry, taskQueue, summary });
}

/** One try, after which the workflow chooses a host anew. */
export function followerAt({ taskQueue, heartbeatMs, summary }: Placement): FollowActivities {
  const limits = { heartbeatTimeout: heartbeatMs, scheduleToStartTimeout: heartbeatMs };
  return proxyActivities<FollowActivities>({
    ...LONG_RUNNING,
    ...limits,
    retry: { maximumAttempts: 1 },
    taskQueue,
    summary,
  });
}

export function commDirActivities(heartbeatMs: number, summary?: string): CommDirActivities {
  return proxyActivities<CommDirActivities>({ ...LONG_RUNNING, heartbeatTimeout: heartbeatMs, summary });
}

export function serverActivities(heartbeatMs: number, summary: string): ServerActivities {
  return proxyActivities<ServerActivities>({ ...LONG_RUNNING, heartbeatTimeout: heartbeatMs, summary });
}
