import { type Layout, rehearse } from './arrange.js';
import { chainsOf, costOf, lowerBound } from './costs.js';
import { SEARCH_BUDGET, searchOrder } from './order-search.js';
import { hasPhase, isSchemaOrViews, type Phase, type PlannedPackage } from './plan.js';

/** Beyond this, a host's first exports are too small a part of its work to matter. */
const MAX_PACKAGES = 1000;

/**
 * While a host's longest exports run, its import slots have nothing to do. So it may begin with shorter packages, whose
 * imports then cover the long exports. This tries several such orders of the export, searches on from the best, and
 * returns the result, or none if the longest chains had best go first.
 */
export function chooseOpening(layout: Layout, host: string, jobs: Record<Phase, number>): string[] {
  const packages = layout.packages.filter((entry) => entry.host === host && !isSchemaOrViews(entry));
  if (packages.length > MAX_PACKAGES) return [];
  const durationWith = (order: string[]): number =>
    rehearse({ ...layout, packages }, { [host]: jobs }, false, { [host]: { export: order, import: [] } }).duration;
  const chains = chainsOf(layout.packages, layout.sequentialParts);
  const bound = lowerBound(packages, layout.sequentialParts, jobs);
  // A gain that small is within the error of any estimate.
  let best = { order: [] as string[], duration: durationWith([]) * 0.99 };
  for (const deadline of [0.5, 0.7, 0.9]) {
    for (const idle of [0.005, 0.01, 0.02, 0.04]) {
      const order = feedImports(packages, chains, jobs, { deadline: deadline * bound, idle: idle * bound });
      const duration = durationWith(order);
      if (duration < best.duration) best = { order, duration };
    }
  }
  const searched = searchFrom(best.order, packages, jobs, layout.packages.length);
  // An order that is fitted so closely to the estimates suffers more when they are wrong.
  return durationWith(searched) < best.duration * 0.95 ? searched : best.order;
}

/** The hosts share one budget. Each play takes time with the square of the number of packages. */
function searchFrom(order: string[], packages: PlannedPackage[], jobs: Record<Phase, number>, total: number): string[] {
  const exported = packages.filter((entry) => hasPhase(entry, 'export'));
  const names = exported.map(({ name }) => name);
  if (names.length < 2 || jobs.export === 0 || jobs.import === 0) return order;
  const start = (order.length > 0 ? order : names).map((name) => names.indexOf(name));
  const budget = (SEARCH_BUDGET * Math.min(names.length, 100)) / total;
  return searchOrder(exported.map(costOf), start, jobs, budget).flatMap((position) => names[position] ?? []);
}

interface Limits {
  /** A chain that would end after this begins at once. */
  deadline: number;
  /** How long the import slots may wait at the start. */
  idle: number;
}

/** Each free export slot takes the first package that is exported before an import slot runs dry. */
function feedImports(
  packages: PlannedPackage[],
  chains: Map<string, number>,
  jobs: Record<Phase, number>,
  { deadline, idle }: Limits,
): string[] {
  const left = packages
    .filter((entry) => hasPhase(entry, 'export'))
    .map((entry) => ({ ...entry, cost: costOf(entry) }));
  const exportEnds = Array<number>(jobs.export).fill(0);
  const importEnds = Array<number>(jobs.import).fill(idle);
  const order: string[] = [];
  while (left.length > 0) {
    const [now, dry] = [Math.min(...exportEnds), Math.min(...importEnds)];
    const fitting = left.findIndex(
      ({ name, cost }) => now + cost.export <= Math.max(dry, now + idle) || now + (chains.get(name) ?? 0) > deadline,
    );
    for (const { name, cost } of left.splice(Math.max(fitting, 0), 1)) {
      exportEnds[exportEnds.indexOf(now)] = now + cost.export;
      importEnds[importEnds.indexOf(dry)] = Math.max(dry, now + cost.export) + cost.import;
      order.push(name);
    }
  }
  return order;
}
