import { sum } from './collections.js';
import type { Plan } from './plan.js';

/** Figures for some or all packages, from one source. */
export interface SizeSource {
  label: string;
  unit: Plan['sizeUnit'];
  sizes: ReadonlyMap<string, number>;
}

export interface Sizing {
  unit: Plan['sizeUnit'];
  /** The labels of the sources that gave at least one size. */
  used: string[];
  sizes: Map<string, number>;
}

/**
 * Sizes each package from the best source that knows it. The first source that knows any package sets the unit.
 * A later source is scaled to it by the packages that both know, so that seconds are never added to bytes.
 * A package that no source knows gets the mean.
 */
export function chooseSizes(names: string[], sources: SizeSource[]): Sizing {
  const sizing: Sizing = { unit: 'share', used: [], sizes: new Map() };
  for (const source of sources) {
    const known = names.filter((name) => source.sizes.has(name));
    const added = known.filter((name) => !sizing.sizes.has(name));
    if (added.length === 0 || total(known, source.sizes) === 0) continue;
    const scale = sizing.used.length === 0 ? 1 : scaleTo(sizing.sizes, source.sizes, known);
    if (sizing.used.length === 0) sizing.unit = source.unit;
    sizing.used.push(source.label);
    for (const name of added) sizing.sizes.set(name, (source.sizes.get(name) ?? 0) * scale);
  }
  const fallback = mean([...sizing.sizes.keys()], sizing.sizes) || 1;
  for (const name of names) if (!sizing.sizes.has(name)) sizing.sizes.set(name, fallback);
  return sizing;
}

type Sizes = ReadonlyMap<string, number>;

function scaleTo(chosen: Sizes, source: Sizes, known: string[]): number {
  const shared = known.filter((name) => chosen.has(name));
  if (total(shared, source) > 0 && total(shared, chosen) > 0) return total(shared, chosen) / total(shared, source);
  return mean([...chosen.keys()], chosen) / mean(known, source);
}

function total(names: string[], sizes: Sizes): number {
  return sum(names, (name) => sizes.get(name) ?? 0);
}

function mean(names: string[], sizes: Sizes): number {
  return names.length === 0 ? 0 : total(names, sizes) / names.length;
}
