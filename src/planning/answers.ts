import type { Answer } from './commands.js';
import { findJob, type HostState, type JobState } from './jobs.js';
import type { Order, Transition } from './scheduler.js';

/** Says what an operator's event did on one host, and why it left a named package alone. */
export function answerFor(before: HostState, event: Order, { state, actions }: Transition): Answer {
  if (event.type === 'setSlots') {
    const { host, slots } = state;
    return { done: [`${host} runs up to ${slots.export} export and ${slots.import} import jobs.`], refused: [] };
  }
  if (event.type !== 'reset' && event.type !== 'skip') return { done: [], refused: [] };
  const decided = actions.filter((action) => action.type === 'record');
  const verb = event.type === 'reset' ? 'will be tried again' : 'is skipped';
  const changed = new Set(decided.map(({ job }) => job.name));
  const untouched = event.names === 'failed' ? [] : event.names.filter((name) => !changed.has(name));
  return {
    done: decided.map(({ phase, job }) => `The ${phase} of ${job.name} ${verb}.`),
    refused: untouched.flatMap((name) => {
      const exportState = findJob(before, 'export', name)?.state;
      const jobState = exportState === 'running' ? exportState : findJob(before, 'import', name)?.state;
      return jobState === undefined ? [] : [`${name} ${reasonAgainst(jobState, name)}`];
    }),
  };
}

function reasonAgainst(state: JobState, name: string): string {
  if (state === 'running') return 'is running, or waits for its host to pick it up. Wait until it has ended.';
  if (state === 'done') return `is complete. To do it again, run: distmon redo ${name}`;
  if (state === 'skipped') return `was skipped. To do it after all, run: distmon redo ${name}`;
  return 'has not failed.';
}
