import { type HostState, isSettled, type Job, type JobState } from '../planning/jobs.js';
import { PHASES } from '../planning/plan.js';

const MAX_NAMES = 30;

/** Markdown for the "current details" of a host's workflow in the Web UI. */
export function describeHost({ jobs, slots, paused }: HostState): string {
  const rows = PHASES.map((phase) => {
    const all = jobs[phase];
    const cells = [phase, slots[phase], `${all.filter(isSettled).length} of ${all.length}`];
    return `| ${[...cells, namesIn(all, 'running'), namesIn(all, 'failed')].join(' | ')} |`;
  });
  const header = ['| Phase | Jobs | Completed | Running | Failed |', '|---|---|---|---|---|'];
  return [...(paused ? ['**Paused**', ''] : []), ...header, ...rows].join('\n');
}

function namesIn(jobs: Job[], wanted: JobState): string {
  const names = jobs.filter(({ state }) => state === wanted).map(({ name }) => `\`${name}\``);
  return (
    names.slice(0, MAX_NAMES).join(', ') + (names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : '')
  );
}
