import { blockedJobs, type StateLookup } from '../planning/blocked-jobs.js';
import { isSettled } from '../planning/jobs.js';
import type { JournalEntry, Ledger } from '../planning/ledger.js';
import type { Phase, Plan } from '../planning/plan.js';
import { restoreJob, splitTablesOf } from '../planning/restore.js';

/** Picks the failures that are about to be tried again, and so count as waiting. */
export type IsExcused = (entry: JournalEntry) => boolean;

/** What plan and ledger alone say about the jobs. */
export interface JobStates {
  plan: Plan;
  ledger: Ledger;
  stateOf: StateLookup;
  /** The packages that have failed, or wait for one that has. */
  blocked: Record<Phase, Set<string>>;
  /** The packages whose import waits for an earlier step. */
  held: Set<string>;
}

export function jobStatesOf(plan: Plan, ledger: Ledger, isExcused?: IsExcused): JobStates {
  const stateOf: StateLookup = (entry, phase) => {
    const latest = ledger[phase].get(entry.name);
    return latest && isExcused?.(latest) ? 'waiting' : restoreJob(entry, phase, ledger).state;
  };
  return { plan, ledger, stateOf, blocked: blockedJobs(plan, stateOf), held: heldImports(plan, stateOf) };
}

/** The schema is first, a split table's steps go in order, and the views are last. */
function heldImports(plan: Plan, stateOf: StateLookup): Set<string> {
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
