import { hasPhase, type Phase, type PlannedPackage } from './plan.js';

/** What a package's jobs take, in the plan's unit. */
export type Cost = Record<Phase, number>;

/** Where no times were measured, a table's work is taken to divide like this. */
export const EXPORT_SHARE = 0.4;
export const INDEX_SHARE = 0.25;

export function costOf(entry: PlannedPackage): Cost {
  const { kind, size, seconds } = entry;
  if (seconds) return seconds;
  if (!hasPhase(entry, 'export')) return { export: 0, import: size };
  return { export: size * EXPORT_SHARE, import: size * (1 - EXPORT_SHARE - (kind === 'part' ? INDEX_SHARE : 0)) };
}

/**
 * For each package, the work that must be done in a row from the start of its export until its table has all indexes.
 * The steps of a split table share one figure, since none of them is of use without the others.
 */
export function chainsOf(packages: PlannedPackage[], sequentialParts: boolean): Map<string, number> {
  const tables = new Map<string, { export: number; load: number; rest: number }>();
  for (const entry of packages) {
    const [cost, key] = [costOf(entry), entry.table ?? entry.name];
    const chain = tables.get(key) ?? { export: 0, load: 0, rest: 0 };
    chain.export = Math.max(chain.export, cost.export);
    if (entry.kind === 'part' && !sequentialParts) chain.load = Math.max(chain.load, cost.import);
    else chain.rest += cost.import;
    tables.set(key, chain);
  }
  return new Map(
    packages.map(({ name, table }) => {
      const chain = tables.get(table ?? name);
      return [name, chain ? chain.export + chain.load + chain.rest : 0];
    }),
  );
}

/** No schedule on these slots is shorter: each phase's work spread evenly, or the longest chain. */
export function lowerBound(packages: PlannedPackage[], sequentialParts: boolean, slots: Record<Phase, number>): number {
  const perSlot = (phase: Phase): number =>
    packages.reduce((sum, entry) => sum + costOf(entry)[phase], 0) / Math.max(slots[phase], 1);
  return Math.max(perSlot('export'), perSlot('import'), ...chainsOf(packages, sequentialParts).values());
}
