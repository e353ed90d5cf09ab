import { SCHEMA_PACKAGE, VIEW_PACKAGE } from '../formats/str.js';
import { groupBy } from './collections.js';
import { chainsOf } from './costs.js';
import { type CopyState, type HostState, isSettled, type Job, type SchemaOrViewsJob, type SplitTable } from './jobs.js';
import type { Ledger } from './ledger.js';
import { hasPhase, isSchemaOrViews, type Phase, type Plan, type PlannedPackage } from './plan.js';

/** What a host's monitor properties say about scheduling. */
export interface HostSetup {
  host: string;
  slots: Record<Phase, number>;
  /** Packages that go first, in this order. The rest follow as in the plan. */
  order: Record<Phase, string[]>;
}

/**
 * Builds a copy's state from what commDir holds. With an empty ledger, that is the state before the first job.
 * Jobs get weights only with `rebalance`.
 */
export function restoreState(
  plan: Pick<Plan, 'packages' | 'sequentialParts'>,
  ledger: Ledger,
  setups: HostSetup[],
  paused: boolean,
  rebalance: boolean = false,
): CopyState {
  const chains = chainsOf(plan.packages, plan.sequentialParts);
  const weighed = (entry: PlannedPackage, phase: Phase): Job => {
    const job = restoreJob(entry, phase, ledger);
    if (!rebalance) return job;
    const { unbegun } = ledger.export.get(entry.name) ?? { unbegun: true };
    const isFree = !entry.pinned && (entry.table === undefined || entry.spread);
    const weight = Number(chains.get(entry.name)?.toPrecision(3)) || Number.EPSILON;
    return (phase === 'export' ? unbegun && isFree : !isSettled(job)) ? { ...job, weight } : job;
  };
  const hosts = setups.map(({ host, slots, order }): HostState => {
    const mine = plan.packages.filter((entry) => !isSchemaOrViews(entry) && hostOf(entry, ledger) === host);
    const jobsOf = (phase: Phase): Job[] => inOrder(mine, order[phase], phase).map((entry) => weighed(entry, phase));
    return { host, slots, paused, jobs: { export: jobsOf('export'), import: jobsOf('import') } };
  });
  const hostless = (name: string, kind: PlannedPackage['kind']): SchemaOrViewsJob => ({
    job: restoreJob({ name, kind, host: '', size: 0 }, 'import', ledger),
    host: ledger.import.get(name)?.host,
  });
  const schema = plan.packages.some(({ kind }) => kind === 'schema') ? hostless(SCHEMA_PACKAGE, 'schema') : undefined;
  return { schema, hosts, splitTables: splitTablesOf(plan), views: hostless(VIEW_PACKAGE, 'views') };
}

/** The planned host, unless the package has moved. */
export function hostOf({ name, host }: PlannedPackage, ledger: Ledger): string {
  return ledger.import.get(name)?.host ?? ledger.export.get(name)?.host ?? host;
}

/** The steps that other hosts have of the split tables of this one. */
export function stepsElsewhere({ packages }: Plan, ledger: Ledger, host: string): PlannedPackage[] {
  const steps = packages.filter(({ table }) => table !== undefined);
  const tables = new Set(steps.filter((step) => hostOf(step, ledger) === host).map(({ table }) => table));
  return steps.filter((step) => tables.has(step.table) && hostOf(step, ledger) !== host);
}

/** The hosts that have yet to import steps of this one's split tables. */
export function partnersOf({ plan, ledger }: { plan: Plan; ledger: Ledger }, host: string): string[] {
  const open = stepsElsewhere(plan, ledger, host).filter((step) => !isSettled(restoreJob(step, 'import', ledger)));
  return [...new Set(open.map((step) => hostOf(step, ledger)))].sort();
}

export function restoreJob(entry: PlannedPackage, phase: Phase, ledger: Ledger): Job {
  const { state = 'waiting', generation = 0, failures, redo, dumpLost } = ledger[phase].get(entry.name) ?? {};
  const job: Job = { name: entry.name, state, generation, failures, redo, dumpLost };
  if (phase === 'export') return job;
  if (state === 'waiting' && hasPhase(entry, 'export') && ledger.export.get(entry.name)?.state !== 'done') {
    job.state = 'unexported';
    if (entry.mayOverlap) job.mayOverlap = true;
  }
  return entry.table === undefined ? job : { ...job, table: entry.table, held: isSettled(job) ? undefined : true };
}

export function splitTablesOf({ packages, sequentialParts }: Pick<Plan, 'packages' | 'sequentialParts'>): SplitTable[] {
  return [...groupBy(packages, ({ table }) => table)].flatMap(([table, entries]) => {
    if (table === undefined) return [];
    const names = (kind: string): string[] => entries.filter((entry) => entry.kind === kind).map(({ name }) => name);
    const parts = sequentialParts ? names('part').map((name) => [name]) : [names('part')];
    const usesRowid = entries.find((entry) => entry.usesRowid)?.usesRowid;
    return { table, steps: [names('create'), ...parts, names('finish')], usesRowid };
  });
}

/** Creating a split table takes no time and holds up all its parts, so that goes first whatever the order says. */
export function inOrder(packages: PlannedPackage[], first: string[], phase: Phase): PlannedPackage[] {
  const positions = new Map(first.map((name, index) => [name, index] as const).reverse());
  const position = ({ name, kind }: PlannedPackage): number =>
    kind === 'create' ? -1 : (positions.get(name) ?? first.length);
  return packages.filter((entry) => hasPhase(entry, phase)).sort((a, b) => position(a) - position(b));
}
