import type { StateLookup } from '../planning/blocked-jobs.js';
import { isSettled } from '../planning/jobs.js';
import type { Plan } from '../planning/plan.js';
import { splitTablesOf } from '../planning/restore.js';

/** The imports whose turn has not come: the schema is first, a split table's steps go in order, and the views are last. */
export function heldImports(plan: Plan, stateOf: StateLookup): Set<string> {
  const open = plan.packages.filter((entry) => !isSettled({ state: stateOf(entry, 'import') }));
  if (open.some(({ kind }) => kind === 'schema'))
    return new Set(open.filter(({ kind }) => kind !== 'schema').map(({ name }) => name));
  const openNames = new Set(open.map(({ name }) => name));
  const laterSteps = splitTablesOf(plan).flatMap(({ steps }) =>
    steps.filter((step) => step.some((name) => openNames.has(name))).slice(1),
  );
  const views = open.filter(({ kind }) => kind === 'views' && open.length > 1).map(({ name }) => name);
  return new Set([...laterSteps.flat(), ...views]);
}
