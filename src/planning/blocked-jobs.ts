import { SCHEMA_PACKAGE } from '../formats/str.js';
import { isSettled, type JobState } from './jobs.js';
import { hasPhase, type Phase, type Plan, type PlannedPackage } from './plan.js';
import { splitTablesOf } from './restore.js';

export type StateLookup = (entry: PlannedPackage, phase: Phase) => JobState;

/** The jobs that cannot finish until the operator acts: those that have failed, and all that wait for them. */
export function blockedJobs(plan: Plan, stateOf: StateLookup): Record<Phase, Set<string>> {
  const failedIn = (phase: Phase): string[] =>
    plan.packages
      .filter((entry) => hasPhase(entry, phase) && stateOf(entry, phase) === 'failed')
      .map(({ name }) => name);
  const open = new Set(
    plan.packages.filter((entry) => !isSettled({ state: stateOf(entry, 'import') })).map(({ name }) => name),
  );
  const blocked = new Set([...failedIn('export').filter((name) => open.has(name)), ...failedIn('import')]);
  if (blocked.has(SCHEMA_PACKAGE)) return { export: new Set(failedIn('export')), import: open };
  for (const { steps } of splitTablesOf(plan)) {
    const stuck = steps.findIndex((step) => step.some((name) => blocked.has(name)));
    for (const name of stuck < 0 ? [] : steps.slice(stuck + 1).flat()) if (open.has(name)) blocked.add(name);
  }
  for (const { name, kind } of plan.packages)
    if (kind === 'views' && blocked.size > 0 && open.has(name)) blocked.add(name);
  return { export: new Set(failedIn('export')), import: blocked };
}
