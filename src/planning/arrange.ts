import { chainsOf, costOf } from './costs.js';
import { distribute, type Load } from './distribute.js';
import { emptyLedger } from './ledger.js';
import { isSchemaOrViews, type Phase, type Plan, type PlannedPackage, structureName } from './plan.js';
import { restoreState } from './restore.js';
import { type Simulation, simulate } from './simulate.js';

export type Slots = Record<string, Record<Phase, number>>;

/** All of a plan that scheduling depends on. */
export type Layout = Pick<Plan, 'packages' | 'sequentialParts'>;

/** Gives each package a host, and puts the longest chains first. A pinned package keeps the host that it has. */
export function arrange({ packages, sequentialParts }: Layout, slots: Slots): PlannedPackage[] {
  const loadName = (entry: PlannedPackage): string => (entry.spread ? entry.name : structureName(entry));
  const loads = new Map<string, Load>();
  for (const entry of packages.filter((candidate) => !isSchemaOrViews(candidate))) {
    const name = loadName(entry);
    const { size = 0, cost = { export: 0, import: 0 } } = loads.get(name) ?? {};
    const own = costOf(entry);
    loads.set(name, {
      name,
      size: size + own.export + own.import,
      cost: entry.seconds && { export: cost.export + own.export, import: cost.import + own.import },
      pinnedTo: entry.pinned && entry.host in slots ? entry.host : undefined,
    });
  }
  const hosts = Object.entries(slots).map(([host, jobs]) => ({
    host,
    exportJobs: jobs.export,
    importJobs: jobs.import,
  }));
  const placed = distribute([...loads.values()], hosts);
  const chains = chainsOf(packages, sequentialParts);
  const rank = ({ name, kind }: PlannedPackage): number =>
    kind === 'schema' ? Number.MAX_VALUE : kind === 'views' ? -1 : (chains.get(name) ?? 0);
  return packages
    .map((entry) => ({ ...entry, host: placed.get(loadName(entry)) ?? hosts[0]?.host ?? '' }))
    .sort((a, b) => rank(b) - rank(a));
}

/** How the copy would go if every estimate were right. */
export function rehearse(layout: Layout, slots: Slots, rebalance: boolean, first: FirstPackages = {}): Simulation {
  const costs = new Map(layout.packages.map((entry) => [entry.name, costOf(entry)]));
  const setups = Object.entries(slots).map(([host, jobs]) => ({
    host,
    slots: jobs,
    order: first[host] ?? { export: [], import: [] },
  }));
  const state = restoreState(layout, emptyLedger(), setups, false, rebalance);
  return simulate(state, (name, phase) => costs.get(name)?.[phase] ?? 0, rebalance);
}

/** By host, the packages that go before all others. */
export type FirstPackages = Record<string, Record<Phase, string[]>>;
