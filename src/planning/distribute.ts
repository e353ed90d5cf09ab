import type { Cost } from './costs.js';

/** Packages that go to one host together: a plain package, a part, or all steps of a split table. */
export interface Load {
  name: string;
  size: number;
  /** Known only from measured times. */
  cost?: Cost | undefined;
  /** The host that distribution.txt names. */
  pinnedTo?: string | undefined;
}

interface HostCapacity {
  host: string;
  exportJobs: number;
  importJobs?: number;
}

interface Filling extends HostCapacity {
  size: number;
  cost: Cost;
  count: number;
}

/**
 * Gives each load a host, so that the hosts' shares follow their numbers of export jobs. With measured times, the fuller
 * of a host's two phases counts. Pinned loads go first. The others go, largest first, to the host that is least full with them.
 */
export function distribute(loads: Load[], capacities: HostCapacity[]): Map<string, string> {
  const hosts = capacities.map(
    (capacity): Filling => ({ ...capacity, size: 0, cost: { export: 0, import: 0 }, count: 0 }),
  );
  const placed = new Map<string, string>();
  const order = loads.toSorted((a, b) => Number(!a.pinnedTo) - Number(!b.pinnedTo) || b.size - a.size);
  for (const load of order) {
    const [chosen] = hosts
      .filter(({ host }) => load.pinnedTo === undefined || host === load.pinnedTo)
      .sort(
        (a, b) => fullness(a, load) - fullness(b, load) || (a.count + 1) / a.exportJobs - (b.count + 1) / b.exportJobs,
      );
    if (!chosen) throw new RangeError(`No host can take ${load.name}`);
    chosen.size += load.size;
    chosen.cost.export += load.cost?.export ?? 0;
    chosen.cost.import += load.cost?.import ?? 0;
    chosen.count++;
    placed.set(load.name, chosen.host);
  }
  return placed;
}

function fullness(host: Filling, { size, cost }: Load): number {
  const { exportJobs, importJobs = exportJobs } = host;
  if (!cost) return (host.size + size) / exportJobs;
  return Math.max((host.cost.export + cost.export) / exportJobs, (host.cost.import + cost.import) / importJobs);
}
