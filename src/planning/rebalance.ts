import { sum } from './collections.js';
import type { HostState, Job } from './jobs.js';

/*
 * Hosts work from heavy packages to light ones, so the one whose heaviest waiting package is lightest is ahead of the
 * others. It asks with that weight, and the host with the heaviest waiting package gives.
 */

/** A package on its way from one host to another. */
export interface MovedPackage {
  export: Job;
  import: Job;
}

/** A host asks again once its weight has fallen by this factor, and only packages heavier by this factor are worth moving. */
const STEP = 1.25;

/** The part of a package's chain that each import slot should have waiting: a little more than its export takes. */
const STOCK = 0.6;

export function heaviestWaiting({ jobs }: HostState): number {
  return jobs.export.reduce((most, { state, weight = 0 }) => (state === 'waiting' ? Math.max(most, weight) : most), 0);
}

/**
 * Whether a host lets its movable exports wait, because it has enough dumps for its import slots. A package is tied to
 * its host from the start of its export, so a slow host that exported ahead could not be helped any more.
 */
export function isStocked(state: HostState): boolean {
  const stock = stockOf(state);
  return stock > 0 && stock >= heaviestWaiting(state);
}

/** The weight to ask with, if the host should ask now. It has a free export slot, or has just filled one. */
export function weightToAskWith(state: HostState): number | undefined {
  const { trade } = state;
  if (trade?.stage !== 'open') return undefined;
  if (state.jobs.export.some((job) => job.state === 'waiting' && job.weight === undefined)) return undefined;
  // Jobs fail fast, so a host with a full disk would otherwise draw all packages to itself.
  const isTroubled = [...state.jobs.export, ...state.jobs.import].some((job) => job.failures || job.state === 'failed');
  if (isTroubled || state.slots.import === 0) return undefined;
  const weight = Math.max(heaviestWaiting(state), stockOf(state));
  return weight * STEP <= trade.lastWeight || weight === 0 ? weight : undefined;
}

/** Takes out of a host's lists its fair share of what is clearly more urgent than the asking host's weight. */
export function give(state: HostState, weight: number, hosts: number): MovedPackage[] {
  const urgent = movable(state).filter((moving) => (moving.export.weight ?? 0) > weight * STEP);
  const packages = urgent
    .sort((a, b) => (b.export.weight ?? 0) - (a.export.weight ?? 0))
    .filter((_, index) => index % Math.max(hosts, 2) === 0);
  state.jobs = without(state.jobs, packages);
  // By two, to outrank a start that a terminated workflow had handed out, and that is not in the journals yet.
  const moved = (job: Job): Job => ({ ...job, generation: job.generation + 2 });
  return packages.map((moving) => ({ export: moved(moving.export), import: moved(moving.import) }));
}

function without(jobs: HostState['jobs'], packages: MovedPackage[]): HostState['jobs'] {
  const names = new Set(packages.map((moving) => moving.export.name));
  const stays = ({ name }: Job): boolean => !names.has(name);
  return { export: jobs.export.filter(stays), import: jobs.import.filter(stays) };
}

/** Puts each package before the first lighter package. No packages means that no host had any to give. */
export function take(state: HostState, packages: MovedPackage[]): void {
  const { jobs } = state;
  for (const moving of packages) {
    const next = jobs.export.find(({ weight }) => weight !== undefined && weight < (moving.export.weight ?? 0));
    const insert = (list: Job[], job: Job): void => {
      const at = list.findIndex(({ name }) => name === next?.name);
      list.splice(at < 0 ? list.length : at, 0, job);
    };
    insert(jobs.export, moving.export);
    insert(jobs.import, moving.import);
  }
  const isDry = packages.length === 0 && state.trade?.lastWeight === 0;
  state.trade &&= { stage: isDry ? 'closed' : 'open', lastWeight: Math.max(heaviestWaiting(state), stockOf(state)) };
}

/** The hosts that may have something for a host with this weight, the best first. `weights` are as last heard. */
export function donorsFor(weights: ReadonlyMap<string, number>, taker: string, weight: number): string[] {
  const others = [...weights].filter(([host, theirs]) => host !== taker && theirs > weight * STEP);
  return others.sort(([, a], [, b]) => b - a).map(([host]) => host);
}

/** Lets the hosts of a new run trade, or not. What was asked in an earlier run is forgotten. */
export function openTrade(state: HostState, isOn: boolean): HostState {
  return { ...state, trade: isOn ? { stage: 'open', lastWeight: heaviestWaiting(state) } : undefined };
}

/** A part that its table has not released yet stays, since the release is addressed to its present host. */
function movable({ jobs }: HostState): MovedPackage[] {
  const unbegun = jobs.export.filter(({ state, weight }) => state === 'waiting' && weight !== undefined);
  if (unbegun.length === 0) return [];
  const imports = new Map(jobs.import.map((job) => [job.name, job]));
  return unbegun.flatMap((job) => {
    const importJob = imports.get(job.name);
    return importJob && !importJob.held ? [{ export: job, import: importJob }] : [];
  });
}

/** The weight of an export that the host's waiting imports can bridge. Imports that cannot run bridge nothing. */
function stockOf({ trade, awaitsSchema, slots, jobs }: HostState): number {
  if (!trade || awaitsSchema || slots.import === 0) return 0;
  const ready = jobs.import.filter(({ state, held }) => state === 'waiting' && !held);
  return sum(ready, ({ weight = 0 }) => weight) / (slots.import * STOCK);
}
