import type { HostState } from '../planning/jobs.js';
import { type HostInput, runJobs } from './job-runner.js';

/** Exports and imports one host's packages, within its job numbers. Each import starts as soon as its export is done. */
export function host(input: HostInput): Promise<HostState> {
  return runJobs(input);
}
