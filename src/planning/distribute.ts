/** Packages that go to one host together: a plain package, or all steps of a split table. */
export interface Load {
  name: string;
  size: number;
  /** The host that distribution.txt names. */
  pinnedTo?: string | undefined;
}

export interface HostCapacity {
  host: string;
  exportJobs: number;
}

/**
 * Gives each load a host, so that the hosts' shares follow their numbers of export jobs.
 * Pinned loads count first. The others go, largest first, to the host that is least full with them.
 */
export function distribute(loads: Load[], capacities: HostCapacity[]): Map<string, string> {
  const hosts = capacities.map((capacity) => ({ ...capacity, size: 0, count: 0 }));
  const placed = new Map<string, string>();
  const order = loads.toSorted((a, b) => Number(!a.pinnedTo) - Number(!b.pinnedTo) || b.size - a.size);
  for (const { name, size, pinnedTo } of order) {
    const [chosen] = hosts
      .filter(({ host }) => pinnedTo === undefined || host === pinnedTo)
      .sort(
        (a, b) =>
          (a.size + size) / a.exportJobs - (b.size + size) / b.exportJobs ||
          (a.count + 1) / a.exportJobs - (b.count + 1) / b.exportJobs,
      );
    if (!chosen) throw new RangeError(`No host can take ${name}`);
    chosen.size += size;
    chosen.count++;
    placed.set(name, chosen.host);
  }
  return placed;
}
