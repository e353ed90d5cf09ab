import { type Decision, type Revision, refusal } from './commands.js';
import {
  type CopyState,
  type HostState,
  isSettled,
  type Job,
  type RedoMethod,
  type SchemaOrViewsJob,
  type SplitTable,
} from './jobs.js';
import type { Phase } from './plan.js';

/**
 * Makes packages run again, with all that depends on them: a split table's later steps, and SAPVIEW.
 * `withExport` also repeats their export. A package whose dump is gone is exported again in any case.
 */
export function redoPackages(state: CopyState, names: string[], withExport: boolean): Revision {
  const redo = new RedoOrder(new Set(names), withExport);
  const created = new Set(
    state.hosts.flatMap(({ jobs }) => jobs.import.filter(isDroppedOnRedo).map(({ name }) => name)),
  );
  for (const table of state.splitTables) redo.addDependents(table, created);
  const schema = state.schema && redo.applyToSchema(state.schema, state.hosts);
  const hosts = state.hosts.map((host) => redo.applyToHost(host));
  const views = redo.applyToHostless(state.views);
  if (redo.obstacles.length > 0) return refusal(state, ...redo.obstacles);
  const { decisions } = redo;
  const done = decisions
    .filter(({ job }) => !redo.unbegun.has(job.name))
    .map(({ phase, job }) => `The ${phase} of ${job.name} will be done again.`);
  return { state: { ...state, schema, hosts, views }, decisions, answer: { done, refused: [] } };
}

/** The job as it is before its first try, with an order to discard what earlier tries left. */
export function restart(job: Job, method: RedoMethod, changes: Partial<Job> = {}): Job {
  const generation = job.generation + 1;
  const fresh = { state: 'waiting', failures: undefined, dumpLost: undefined } as const;
  return { ...job, ...fresh, generation, redo: { method, generation }, ...changes };
}

class RedoOrder {
  readonly decisions: Decision[] = [];
  readonly obstacles: string[] = [];
  /** Imports that are only put back, and so are nothing to tell the operator of. */
  readonly unbegun = new Set<string>();
  /** Imports that build on a named one, and how they start over where the job itself does not tell. */
  private readonly dependents = new Map<string, RedoMethod | undefined>();
  /** Steps that have to wait again for their turn. */
  private readonly later = new Set<string>();

  constructor(
    private readonly names: ReadonlySet<string>,
    private readonly withExport: boolean,
  ) {}

  addDependents({ steps, usesRowid }: SplitTable, created: ReadonlySet<string>): void {
    const first = steps.findIndex((step) => step.some((name) => this.names.has(name)));
    if (first < 0) return;
    const [create = '', ...rest] = steps.flat();
    const isWhole = first === 0 || (usesRowid && first < steps.length - 1);
    for (const name of steps.slice(isWhole ? 1 : first + 1).flat()) this.later.add(name);
    if (isWhole) this.dependents.set(create, undefined);
    // Once the table is dropped, its other steps have nothing to clean up.
    for (const name of isWhole ? rest : rest.slice(-1))
      this.dependents.set(name, isWhole && created.has(create) ? 'fresh' : undefined);
  }

  applyToHost(state: HostState): HostState {
    const { host, jobs } = state;
    const redone = new Set(jobs.import.filter((job) => this.concerns(job)).map(({ name }) => name));
    const exports = jobs.export.map((job) => {
      const isNeeded = (this.withExport && this.names.has(job.name)) || job.dumpLost || job.state === 'skipped';
      return redone.has(job.name) && isNeeded ? this.decide('export', host, job, 'fresh') : job;
    });
    const unexported = new Set(exports.filter((job) => job.state !== 'done').map(({ name }) => name));
    const imports = jobs.import.map((job): Job => {
      const held = job.table === undefined ? undefined : true;
      if (!redone.has(job.name))
        return held && this.later.has(job.name) && !isSettled(job) ? this.putBack(host, job) : job;
      const changes: Partial<Job> = { held, state: unexported.has(job.name) ? 'unexported' : 'waiting' };
      return this.decide('import', host, job, this.dependents.get(job.name) ?? methodFor(job), changes);
    });
    return { ...state, jobs: { export: exports, import: imports } };
  }

  /** Every table stands on SAPSCHEMA, and goes with it. */
  applyToSchema(schema: SchemaOrViewsJob, hosts: HostState[]): SchemaOrViewsJob {
    if (!this.names.has(schema.job.name)) return schema;
    for (const job of hosts.flatMap(({ jobs }) => jobs.import)) {
      this.dependents.set(job.name, undefined);
      this.later.add(job.name);
    }
    return this.applyToHostless(schema);
  }

  applyToHostless(hostless: SchemaOrViewsJob): SchemaOrViewsJob {
    this.dependents.set(hostless.job.name, undefined);
    if (!this.concerns(hostless.job)) return hostless;
    // After a failed try, only the task file on that host knows what is the copy's own.
    const host = hostless.job.state === 'done' ? undefined : hostless.host;
    return { host, job: this.decide('import', host, hostless.job, methodFor(hostless.job)) };
  }

  /** A step that has not begun waits for its turn again. Its new generation outdates a release that is on its way. */
  private putBack(host: string, job: Job): Job {
    this.unbegun.add(job.name);
    return this.decide('import', host, job, methodFor(job), { state: job.state, held: true });
  }

  /** A dependent that has not begun has nothing to repeat, and one that was skipped stays so. */
  private concerns({ name, generation, state }: Job): boolean {
    return this.names.has(name) || (this.dependents.has(name) && generation > 0 && state !== 'skipped');
  }

  private decide(phase: Phase, host: string | undefined, job: Job, method: RedoMethod, changes?: Partial<Job>): Job {
    const decided = restart(this.idle(phase, job), method, changes);
    this.decisions.push({ phase, host, job: decided });
    return decided;
  }

  private idle(phase: Phase, job: Job): Job {
    if (job.state === 'running')
      this.obstacles.push(`The ${phase} of ${job.name} is running. Wait until it has ended.`);
    return job;
  }
}

function isDroppedOnRedo(job: Job): boolean {
  return job.state !== 'skipped' && methodFor(job) === 'clean';
}

/** Only what a finished import created is known to be the copy's own. Of any other, the task file must tell. */
function methodFor({ state, redo }: Job): RedoMethod {
  return state === 'done' || redo?.method === 'clean' ? 'clean' : 'repeat';
}
