import { type Decision, type Revision, refusal } from './commands.js';
import { type CopyState, findJob, type HostState, isSettled, type Job, type RedoMethod } from './jobs.js';
import type { Phase } from './plan.js';

/**
 * Makes packages run again, with all that depends on them: a split table's later steps, and SAPVIEW.
 * `withExport` also repeats their export. A package whose dump is gone is exported again in any case.
 */
export function redoPackages(state: CopyState, names: string[], withExport: boolean): Revision {
  const imports = new Map<string, RedoMethod | undefined>(names.map((name) => [name, undefined]));
  for (const { steps, usesRowid } of state.splitTables) {
    const [create, ...rest] = steps.flat();
    const parts = rest.slice(0, -1);
    const hitsPart = parts.some((name) => imports.has(name));
    if (create !== undefined && (imports.has(create) || (usesRowid && hitsPart))) {
      // The table is dropped, so its other steps have nothing to clean up.
      imports.set(create, undefined);
      for (const name of rest) imports.set(name, 'fresh');
    } else if (hitsPart) {
      for (const name of rest.slice(-1)) imports.set(name, undefined);
    }
  }

  const decisions: Decision[] = [];
  const busy: string[] = [];
  const decide = (
    phase: Phase,
    host: string | undefined,
    job: Job,
    changes: Partial<Job>,
    method?: RedoMethod,
  ): Job => {
    if (job.state === 'running') busy.push(`The ${phase} of ${job.name} is running. Wait until it has ended.`);
    const decided = restart(job, method ?? methodFor(job), changes);
    decisions.push({ phase, host, job: decided });
    return decided;
  };
  const isAffected = (job: Job): boolean => names.includes(job.name) || (job.generation > 0 && job.state !== 'skipped');

  const hosts = state.hosts.map((host): HostState => {
    const redoesImport = (job: Job | undefined): boolean =>
      job !== undefined && imports.has(job.name) && isAffected(job);
    const exportJobs = host.jobs.export.map((job) => {
      if (!imports.has(job.name) || !redoesImport(findJob(host, 'import', job.name))) return job;
      const isNeeded = (withExport && names.includes(job.name)) || job.dumpLost || job.state === 'skipped';
      return isNeeded ? decide('export', host.host, job, {}, 'fresh') : job;
    });
    const unexported = new Set(exportJobs.filter((job) => job.state !== 'done').map(({ name }) => name));
    const importJobs = host.jobs.import.map((job): Job => {
      if (!imports.has(job.name)) return job;
      const held = job.table === undefined ? undefined : true;
      if (!redoesImport(job)) return isSettled(job) ? job : { ...job, held };
      const changes: Partial<Job> = { held, state: unexported.has(job.name) ? 'unexported' : 'waiting' };
      return decide('import', host.host, job, changes, imports.get(job.name));
    });
    return { ...host, jobs: { export: exportJobs, import: importJobs } };
  });

  const host = state.views.job.state === 'done' ? undefined : state.views.host;
  const views = isAffected(state.views.job) ? { host, job: decide('import', host, state.views.job, {}) } : state.views;
  if (busy.length > 0) return refusal(state, ...busy);
  const done = decisions.map(({ phase, job }) => `The ${phase} of ${job.name} will be done again.`);
  return { state: { ...state, hosts, views }, decisions, answer: { done, refused: [] } };
}

/** The job as it is before its first try, with an order to discard what earlier tries left. */
export function restart(job: Job, method: RedoMethod | undefined, changes: Partial<Job> = {}): Job {
  const generation = job.generation + 1;
  const redo = method && { method, generation };
  return { ...job, state: 'waiting', generation, failures: undefined, dumpLost: undefined, redo, ...changes };
}

/** Only what a finished import created is known to be the copy's own. Of any other, the task file must tell. */
function methodFor({ state, redo }: Job): RedoMethod {
  return state === 'done' || redo?.method === 'clean' ? 'clean' : 'repeat';
}
