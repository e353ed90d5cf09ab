import type { CopyState, HostState } from '../planning/jobs.js';
import { type HostInput, runJobs } from './job-runner.js';

/** Imports SAPVIEW. The copy starts this once every table of every host is settled. */
export function views(input: HostInput): Promise<HostState> {
  return runJobs(input);
}

/** SAPVIEW as the only work of a host, so that it is retried, reset and skipped like any package. */
export function viewsAsHost({ job, host = '' }: CopyState['views'], paused: boolean): HostState {
  return { host, slots: { export: 0, import: 1 }, paused, jobs: { export: [], import: [job] } };
}
