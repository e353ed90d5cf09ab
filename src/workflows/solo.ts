import type { HostState, SchemaOrViewsJob } from '../planning/jobs.js';
import { type HostInput, runJobs } from './job-runner.js';

/** Imports SAPSCHEMA, which the built-in tools write for a target that needs types and functions before its tables. */
export function schema(input: HostInput): Promise<HostState> {
  return runJobs(input);
}

/** Imports SAPVIEW. The copy starts this once every table of every host is settled. */
export function views(input: HostInput): Promise<HostState> {
  return runJobs(input);
}

/** The job as the only work of a host, so that it is retried, reset and skipped like any package. */
export function soloAsHost({ job, host = '' }: SchemaOrViewsJob, paused: boolean): HostState {
  return { host, slots: { export: 0, import: 1 }, paused, jobs: { export: [], import: [job] } };
}

export function hostAsSolo({ host, jobs }: HostState): SchemaOrViewsJob {
  const [job] = jobs.import;
  if (!job) throw new RangeError('A solo has one job.');
  return { job, host: host || undefined };
}
