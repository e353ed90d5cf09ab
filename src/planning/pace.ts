import { groupBy, sum } from './collections.js';

/** A finished job: its planned cost, and what it took. */
export interface Sample {
  host: string;
  cost: number;
  seconds: number;
}

/** The seconds that a job of this cost takes on this host. */
export type Pace = (cost: number, host: string) => number;

const MAX_FIXED_SECONDS = 0.5;

/**
 * Fits `fixed + factor * cost ** power`, times a slowness for each host. The power is below 1 where sizes are a poor
 * guide: the packages that seem largest go first and tend to be overrated, so their pace flatters the rest.
 */
export function fitPace(samples: Sample[]): Pace | undefined {
  if (sum(samples, ({ cost }) => cost) === 0) return undefined;
  const shortest = samples.reduce((least, { seconds }) => Math.min(least, seconds), Number.POSITIVE_INFINITY);
  const fixed = Math.min(Math.max(shortest / 2, 0), MAX_FIXED_SECONDS);
  const byHost = groupBy(samples, ({ host }) => host);
  const power = powerOf([...byHost.values()], fixed);
  const seconds = sum(samples, (sample) => sample.seconds);
  const factor = (seconds - fixed * samples.length) / sum(samples, ({ cost }) => cost ** power);
  const usual = (cost: number): number => fixed + factor * cost ** power;
  // Until a host has finished a few jobs, one of average length at the usual pace steadies its figure.
  const prior = seconds / samples.length || 1;
  const slowness = new Map(
    [...byHost].map(([host, own]) => [
      host,
      (prior + sum(own, (sample) => sample.seconds)) / (prior + sum(own, ({ cost }) => usual(cost))),
    ]),
  );
  return (cost, host) => usual(cost) * (slowness.get(host) ?? 1);
}

/** The slope of time over cost on logarithmic scales, within each host. With few samples it stays near 1. */
function powerOf(hosts: Sample[][], fixed: number): number {
  let [covariance, variance] = [1, 1];
  for (const samples of hosts) {
    const points = samples
      .filter(({ cost, seconds }) => cost > 0 && seconds > fixed)
      .map(({ cost, seconds }) => ({ x: Math.log(cost), y: Math.log(seconds - fixed) }));
    const mean = sum(points, ({ x }) => x) / points.length;
    covariance += sum(points, ({ x, y }) => (x - mean) * y);
    variance += sum(points, ({ x }) => (x - mean) ** 2);
  }
  return Math.min(Math.max(covariance / variance, 0.3), 1.2);
}
