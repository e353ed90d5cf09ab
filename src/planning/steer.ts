import { type Answer, type Command, type Decision, type Revision, refusal } from './commands.js';
import { asOnlyJob, type CopyState, findJob, type HostState, type Job, type SchemaOrViewsJob } from './jobs.js';
import type { Phase } from './plan.js';
import { redoPackages } from './redo.js';
import { resolvePackages } from './resolve-packages.js';
import type { HandedOutJob } from './run.js';
import { type Order, schedule } from './scheduler.js';

/** What a command comes to. Of a refused one, nothing but the answer. */
export type Ruling = Pick<Revision, 'decisions' | 'answer'>;

/** Decides on a command that names packages. It changes nothing itself. */
export function steerPackages(state: CopyState, command: Extract<Command, { packages: string[] }>): Ruling {
  const { names, unknown } = resolvePackages(state, command.packages);
  if (unknown.length > 0) return refusal(state, ...unknown);
  if (command.type === 'redo') return redoPackages(state, names, command.export ?? false);
  const hosts = [
    ...(state.schema ? [asOnlyJob(state.schema, true)] : []),
    ...state.hosts,
    asOnlyJob(state.views, true),
  ];
  const order: Order =
    command.type === 'skip'
      ? { type: 'skip', names }
      : {
          type: 'reset',
          names: command.failed ? 'failed' : ofGeneration(hosts, names, command),
          phase: command.phase,
          dropExisting: command.dropExisting,
        };
  const rulings = hosts.map((host) => orderHost(host, order));
  const answer: Answer = {
    done: rulings.flatMap((ruling) => ruling.answer.done),
    refused: rulings.flatMap((ruling) => ruling.answer.refused),
  };
  if (names.length === 0 && answer.done.length === 0) answer.done.push('No package has failed.');
  // A split table's name stands for all its steps, and only some of them need the command.
  if (answer.done.length > 0 && names.length > command.packages.length) answer.refused = [];
  return { decisions: rulings.flatMap(({ decisions }) => decisions), answer };
}

/** The state of the journals, with the jobs that the workflows have handed out and that no journal shows yet. */
export function withHandedOut(
  state: CopyState,
  handedOut: HandedOutJob[],
  isServed: (job: HandedOutJob) => boolean,
): CopyState {
  const byJob = new Map(handedOut.map((job) => [`${job.phase}/${job.name}`, job]));
  const newer = (phase: Phase, job: Job): HandedOutJob | undefined => {
    const handed = byJob.get(`${phase}/${job.name}`);
    return handed && handed.generation > job.generation ? handed : undefined;
  };
  // A job that no worker is there to pick up can still be decided on. The decision outranks it, should one come.
  const update = (phase: Phase, job: Job): Job => {
    const handed = newer(phase, job);
    return handed ? { ...job, generation: handed.generation, state: isServed(handed) ? 'running' : 'waiting' } : job;
  };
  const updateOnly = ({ job, host }: SchemaOrViewsJob): SchemaOrViewsJob => ({
    job: update('import', job),
    host: newer('import', job)?.host ?? host,
  });
  const hosts = state.hosts.map((host) => ({
    ...host,
    jobs: {
      export: host.jobs.export.map((job) => update('export', job)),
      import: host.jobs.import.map((job) => update('import', job)),
    },
  }));
  return { ...state, hosts, schema: state.schema && updateOnly(state.schema), views: updateOnly(state.views) };
}

/** A reset that is sent more than once names the failure that it is for, so that it is not also taken for the next. */
function ofGeneration(
  hosts: HostState[],
  names: string[],
  { phase, generation }: Command & { type: 'reset' },
): string[] {
  if (generation === undefined) return names;
  const jobs = hosts.flatMap(({ jobs }) => (phase ? jobs[phase] : [...jobs.export, ...jobs.import]));
  const meant = new Set(jobs.filter((job) => job.generation === generation).map(({ name }) => name));
  return names.filter((name) => meant.has(name));
}

function orderHost(state: HostState, order: Order & { type: 'reset' | 'skip' }): Ruling {
  // Paused, so that the scheduler starts nothing.
  const { actions } = schedule({ ...state, paused: true }, order, { retries: 0, retryDelayMs: 0 });
  const decisions = actions.flatMap((action): Decision[] =>
    action.type === 'record' ? [{ phase: action.phase, host: state.host || undefined, job: action.job }] : [],
  );
  const verb = order.type === 'reset' ? 'will be tried again' : 'is skipped';
  const changed = new Set(decisions.map(({ job }) => job.name));
  const untouched = order.names === 'failed' ? [] : order.names.filter((name) => !changed.has(name));
  const done = decisions.map(({ phase, job }) => `The ${phase} of ${job.name} ${verb}.`);
  return { decisions, answer: { done, refused: untouched.flatMap((name) => reasonAgainst(state, name) ?? []) } };
}

function reasonAgainst(host: HostState, name: string): string | undefined {
  const state = findJob(host, 'export', name)?.state === 'running' ? 'running' : findJob(host, 'import', name)?.state;
  if (state === 'running') return `${name} is running, or waits for its host to pick it up. Wait until it has ended.`;
  if (state === 'done') return `${name} is complete. To do it again, run: distmon redo ${name}`;
  if (state === 'skipped') return `${name} was skipped. To do it after all, run: distmon redo ${name}`;
  return state && `${name} has not failed.`;
}
