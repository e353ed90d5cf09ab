import { arrange, type FirstPackages, type Layout, rehearse, type Slots } from './arrange.js';
import { sum } from './collections.js';
import { chainsOf, costOf, lowerBound } from './costs.js';
import { hasPhase, isSchemaOrViews, PHASES, type Phase, type PlannedPackage } from './plan.js';
import type { SimulatedRun, Simulation } from './simulate.js';
import { stepsOf } from './steps.js';

export interface Scenario {
  layout: Layout;
  slots: Slots;
  first: FirstPackages;
  rebalance: boolean;
  spreadSplitTables: boolean;
}

/** All lengths are in the unit of the packages' costs. */
export interface Forecast {
  duration: number;
  /** No schedule of these packages on these slots is shorter. */
  lowerBound: number;
  hosts: HostForecast[];
  /** Each job here could start only when the one before it had ended. */
  criticalPath: Omit<SimulatedRun, 'after'>[];
  /** Absent if no split would help. */
  splits?: { duration: number; packages: { name: string; parts: number }[] } | undefined;
}

type HostForecast = { host: string; end: number } & Record<
  Phase,
  { jobs: number; packages: number /** The part of the duration in which its slots work. */; busy: number }
>;

export function forecast(scenario: Scenario): Forecast {
  const { layout, slots, rebalance, first } = scenario;
  const simulation = rehearse(layout, slots, rebalance, first);
  const total = (phase: Phase): number => sum(Object.values(slots), (jobs) => jobs[phase]);
  const hostlessJobs = sum(layout.packages.filter(isSchemaOrViews), (entry) => costOf(entry).import);
  const tables = layout.packages.filter((entry) => !isSchemaOrViews(entry));
  return {
    duration: simulation.duration,
    lowerBound:
      hostlessJobs + lowerBound(tables, layout.sequentialParts, { export: total('export'), import: total('import') }),
    hosts: Object.entries(slots).map(([host, jobs]) => hostForecast(host, jobs, simulation)),
    criticalPath: pathTo(simulation.runs.at(-1)),
    splits: chooseSplits(scenario, simulation.duration, total('export')),
  };
}

function hostForecast(host: string, jobs: Record<Phase, number>, { runs, duration }: Simulation): HostForecast {
  const own = runs.filter((run) => run.host === host && run.end > run.start);
  const [exports, imports] = PHASES.map((phase) => {
    const some = own.filter((run) => run.phase === phase);
    const work = sum(some, ({ start, end }) => end - start);
    return { jobs: jobs[phase], packages: some.length, busy: work / (jobs[phase] * duration) || 0 };
  }) as [HostForecast[Phase], HostForecast[Phase]];
  return { host, end: own.at(-1)?.end ?? 0, export: exports, import: imports };
}

function pathTo(last: SimulatedRun | undefined): Forecast['criticalPath'] {
  const path: Forecast['criticalPath'] = [];
  for (let run = last; run; run = run.after) {
    const { name, phase, host, start, end } = run;
    if (end > start) path.push({ name, phase, host, start, end });
  }
  return path.reverse();
}

const MAX_CANDIDATES = 8;
const MAX_PARTS = 64;

/** Tries the longest package, then the longest two, and so on, since splitting one of two equal tables gains nothing. */
function chooseSplits(scenario: Scenario, duration: number, slotCount: number): Forecast['splits'] {
  const { layout, slots, rebalance, spreadSplitTables } = scenario;
  const chains = chainsOf(layout.packages, layout.sequentialParts);
  const chainOf = ({ name }: PlannedPackage): number => chains.get(name) ?? 0;
  const work = sum(layout.packages, (entry) => costOf(entry).export + costOf(entry).import);
  const piece = work / slotCount / 4;
  const candidates = layout.packages
    .filter((entry) => (entry.kind === 'tables' || entry.kind === 'create') && chainOf(entry) > duration / 2)
    .sort((a, b) => chainOf(b) - chainOf(a))
    .map((entry) => joined(entry, layout.packages))
    .map(({ whole, parts }) => {
      const wanted = Math.ceil((costOf(whole).export + costOf(whole).import) / piece);
      return { whole, parts: Math.min(Math.max(wanted, parts * 2), MAX_PARTS) };
    })
    .slice(0, MAX_CANDIDATES);
  let best: Forecast['splits'];
  for (let count = 1; count <= candidates.length; count++) {
    const chosen = candidates.slice(0, count);
    const names = new Set(chosen.map(({ whole }) => whole.name));
    const packages = [
      ...layout.packages.filter(({ name, table }) => !names.has(table ?? name)),
      ...chosen.flatMap(({ whole, parts }) =>
        stepsOf({ ...whole, spread: (spreadSplitTables && !whole.pinned) || undefined }, parts),
      ),
    ];
    const split = { ...layout, packages: arrange({ ...layout, packages }, slots) };
    const shorter = rehearse(split, slots, rebalance).duration;
    // A smaller gain is within the error of the estimates.
    if (shorter > (best?.duration ?? duration) * 0.95) continue;
    best = { duration: shorter, packages: chosen.map(({ whole, parts }) => ({ name: whole.name, parts })) };
  }
  return best;
}

/** A package as it would be without its split. */
function joined(entry: PlannedPackage, packages: PlannedPackage[]): { whole: PlannedPackage; parts: number } {
  if (entry.table === undefined) return { whole: entry, parts: 1 };
  const steps = packages.filter(({ table }) => table === entry.table);
  const parts = steps.filter((step) => hasPhase(step, 'export'));
  const cost = (phase: Phase): number => sum(steps, (step) => costOf(step)[phase]);
  const size = sum(parts, (part) => part.size);
  const seconds = entry.seconds && { export: cost('export'), import: cost('import') };
  return {
    whole: { ...entry, name: entry.table, kind: 'tables', table: undefined, size, seconds },
    parts: parts.length,
  };
}
