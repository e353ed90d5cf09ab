import { type Decision, type Revision, refusal } from './commands.js';
import { type CopyState, type HostState, isSettled, type Job, type SchemaOrViewsJob } from './jobs.js';
import { didYouMean } from './lookup.js';
import { PHASES } from './plan.js';
import { redoPackages, restart } from './redo.js';

export interface Failover {
  from: string;
  to: string;
}

/** The names of a lost host's imports. */
export interface LostWork {
  /** These may have left something of the copy's in the target. */
  begun: string[];
  /** These are complete, although the host may have gone before it could tell the workflow. */
  done: string[];
}

/** Why the failover cannot be, if so. */
export function failoverRefusal(state: CopyState, { from, to }: Failover): string | undefined {
  const hosts = state.hosts.map(({ host }) => host);
  if (!hosts.includes(from)) return `The copy has no host ${from}.${didYouMean(from, hosts)}`;
  return from === to ? `${from} cannot take over from itself. Name another host.` : undefined;
}

/**
 * Moves a lost host's packages to another host's task queue. Its disk counts as gone: what was fully imported is kept,
 * and the rest is exported again.
 */
export function failOver(state: CopyState, { from, to }: Failover, work: LostWork): Revision {
  const [begun, finished] = [new Set(work.begun), new Set(work.done)];
  const lost = state.hosts.find(({ host }) => host === from);
  if (!lost) return refusal(state, `The copy has no host ${from}.`);
  const imports = lost.jobs.import.map(
    (job): Job => (job.state === 'running' && finished.has(job.name) ? { ...job, state: 'done' } : job),
  );
  const kept = new Set(imports.filter(isSettled).map(({ name }) => name));
  const exported = new Set(lost.jobs.export.map(({ name }) => name));
  const moveImport = (job: Job): Job => {
    const method = begun.has(job.name) || job.redo?.method === 'clean' ? 'clean' : 'fresh';
    if (isSettled(job)) return restart(job, method, { state: job.state });
    return restart(job, method, {
      state: exported.has(job.name) ? 'unexported' : 'waiting',
      held: job.table === undefined ? undefined : true,
    });
  };
  const moved: HostState['jobs'] = {
    export: lost.jobs.export.map((job) =>
      restart(job, 'fresh', kept.has(job.name) && isSettled(job) ? { state: job.state, dumpLost: true } : {}),
    ),
    import: imports.map(moveImport),
  };
  const decisions = PHASES.flatMap((phase) => moved[phase].map((job): Decision => ({ phase, host: to, job })));
  const moveSchemaOrViews = (hostless: SchemaOrViewsJob): SchemaOrViewsJob => {
    if (hostless.host !== from) return hostless;
    const job = moveImport(hostless.job);
    decisions.push({ phase: 'import', host: undefined, job });
    return { job };
  };
  const [schema, views] = [state.schema && moveSchemaOrViews(state.schema), moveSchemaOrViews(state.views)];

  const others = state.hosts.filter((host) => host !== lost);
  const taker = others.find(({ host }) => host === to) ?? { ...lost, host: to, jobs: { export: [], import: [] } };
  const jobs = {
    export: interleave(taker.jobs.export, moved.export),
    import: interleave(taker.jobs.import, moved.import),
  };
  const after = { ...state, schema, views, hosts: [...others.filter((host) => host !== taker), { ...taker, jobs }] };

  // A condition on ROWID cannot find a half-imported part's rows in the target.
  const rowidParts = state.splitTables.flatMap(({ steps, usesRowid }) => (usesRowid ? steps.slice(1, -1).flat() : []));
  const unclean = rowidParts.filter((name) => exported.has(name) && begun.has(name) && !kept.has(name));
  const redone = unclean.length > 0 ? redoPackages(after, unclean, false) : undefined;
  const open = lost.jobs.import.length - kept.size;
  const done = [`${to} takes over from ${from}: ${kept.size} packages are kept, ${open} are still to do.`];
  return {
    state: redone?.state ?? after,
    decisions: [...decisions, ...(redone?.decisions ?? [])],
    answer: { done, refused: [] },
  };
}

/** Both lists are in order of urgency, so each keeps its order and neither waits for the other. */
function interleave(first: Job[], second: Job[]): Job[] {
  const length = Math.max(first.length, second.length);
  return Array.from({ length }, (_, index) => [first[index], second[index]].filter((job) => job !== undefined)).flat();
}
