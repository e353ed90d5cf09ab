import { sum } from './collections.js';
import { type Cost, costOf } from './costs.js';
import { hasPhase, isSchemaOrViews, PHASES, type Phase, type PlannedPackage, structureName } from './plan.js';

/** An earlier run's seconds, by the names that its packages had. */
type PhaseTimes = Record<Phase, ReadonlyMap<string, number>>;

/**
 * Gives each package the seconds of an earlier run. The time of a table that was split in another way is divided over
 * its present steps. A package that the run did not have works at the average pace of the others.
 * Gives nothing if the run has none of the packages.
 */
export function withTimes(packages: PlannedPackage[], times: PhaseTimes): PlannedPackage[] | undefined {
  const [exports, imports] = PHASES.map((phase) => secondsOf(packages, phase, times[phase]));
  // One phase's report is better than none. The other phase is then taken to be as usual beside it.
  const pace = exports?.pace ?? imports?.pace;
  if (pace === undefined) return undefined;
  return packages.map((entry) => {
    const share = costBySize(entry);
    const seconds = (phase: Phase, found: Found | undefined): number =>
      Math.round((found?.seconds.get(entry.name) ?? share[phase] * (found?.pace ?? pace)) * 1000) / 1000;
    return { ...entry, seconds: { export: seconds('export', exports), import: seconds('import', imports) } };
  });
}

interface Found {
  seconds: Map<string, number>;
  /** Seconds for one unit of size. */
  pace: number;
}

function costBySize(entry: PlannedPackage): Cost {
  return costOf({ ...entry, seconds: undefined });
}

const STEP_SUFFIX = /(-\d+|__DPI|__DT|-PRE|-POST)?(__TPI)?$/;

function secondsOf(packages: PlannedPackage[], phase: Phase, times: ReadonlyMap<string, number>): Found | undefined {
  const groups = new Map<string, { steps: PlannedPackage[]; times: Map<string, number> }>();
  for (const entry of packages) {
    const key = structureName(entry).toUpperCase();
    const group = groups.get(key) ?? { steps: [] as PlannedPackage[], times: new Map<string, number>() };
    if (hasPhase(entry, phase)) group.steps.push(entry);
    groups.set(key, group);
  }
  for (const [typed, seconds] of times) {
    const name = typed.toUpperCase().replace(/__TPI$/, '');
    (groups.get(name) ?? groups.get(name.replace(STEP_SUFFIX, '')))?.times.set(name, seconds);
  }
  const seconds = new Map<string, number>();
  const all = { seconds: 0, size: 0 };
  for (const { steps, times: own } of groups.values()) {
    if (own.size === 0) continue;
    const total = sum([...own.values()], (each) => each);
    const size = sum(steps, (step) => costBySize(step)[phase]);
    const isSameSplit = own.size === steps.length && steps.every(({ name }) => own.has(name.toUpperCase()));
    for (const step of steps) {
      const share = size > 0 ? costBySize(step)[phase] / size : 1 / steps.length;
      seconds.set(step.name, isSameSplit ? (own.get(step.name.toUpperCase()) ?? 0) : total * share);
    }
    if (steps.some(isSchemaOrViews)) continue;
    all.seconds += total;
    all.size += size;
  }
  return all.size > 0 ? { seconds, pace: all.seconds / all.size } : undefined;
}
