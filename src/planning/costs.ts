import { groupBy, sum } from './collections.js';
import { hasPhase, type Phase, type PlannedPackage, structureName } from './plan.js';

/** What a package's jobs take, in the plan's unit. */
export type Cost = Record<Phase, number>;

/** Where no times were measured, a table's work is taken to divide like this. */
export const EXPORT_SHARE = 0.4;
export const INDEX_SHARE = 0.25;

export function costOf(entry: PlannedPackage): Cost {
  const { kind, seconds } = entry;
  const size = entry.size + (entry.overhead ?? 0);
  if (seconds) return seconds;
  if (!hasPhase(entry, 'export')) return { export: 0, import: size };
  return { export: size * EXPORT_SHARE, import: size * (1 - EXPORT_SHARE - (kind === 'part' ? INDEX_SHARE : 0)) };
}

/**
 * For each package, the work that must be done in a row from the start of its export until its table has all indexes.
 * The steps of a split table share one figure, since none of them is of use without the others.
 */
export function chainsOf(packages: PlannedPackage[], sequentialParts: boolean): Map<string, number> {
  return new Map(
    [...groupBy(packages, structureName).values()].flatMap((steps) => {
      const chain = chainOf(steps, sequentialParts);
      return steps.map(({ name }) => [name, chain] as const);
    }),
  );
}

/** A table is created while its parts are exported. */
function chainOf(steps: PlannedPackage[], sequentialParts: boolean): number {
  const costs = (test: (step: PlannedPackage) => boolean): Cost[] => steps.filter(test).map(costOf);
  const imports = (some: Cost[]): number => sum(some, (cost) => cost.import);
  const created = imports(costs(({ kind }) => kind === 'create'));
  const loads = costs(({ kind }) => kind !== 'create' && kind !== 'finish');
  const overlaps = steps.some(({ mayOverlap }) => mayOverlap);
  const ends = loads.map((load, index) => {
    const rest = sequentialParts ? imports(loads.slice(index)) : load.import;
    return overlaps ? Math.max(load.export, created + rest) : Math.max(load.export, created) + rest;
  });
  return Math.max(created, ...ends) + imports(costs(({ kind }) => kind === 'finish'));
}

/** No schedule on these slots is shorter: each phase's work spread evenly, or the longest chain. */
export function lowerBound(packages: PlannedPackage[], sequentialParts: boolean, slots: Record<Phase, number>): number {
  const perSlot = (phase: Phase): number => sum(packages, (entry) => costOf(entry)[phase]) / Math.max(slots[phase], 1);
  return Math.max(perSlot('export'), perSlot('import'), ...chainsOf(packages, sequentialParts).values());
}
