import { type Layout, rehearse } from './arrange.js';
import { chainsOf, costOf, lowerBound } from './costs.js';
import { hasPhase, isSchemaOrViews, type Phase, type PlannedPackage } from './plan.js';

/** Beyond this, a host's first exports are too small a part of its work to matter. */
const MAX_PACKAGES = 1000;

/**
 * While a host's longest exports run, its import slots have nothing to do. So it may begin with shorter packages, whose
 * imports then cover the long exports. This tries several such orders of the export, and returns the best, or none if
 * the longest chains had best go first.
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
  return best.order;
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
