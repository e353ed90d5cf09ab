import type { Phase } from '../planning/plan.js';

/*
 * Every workflow id and task queue begins with the copy's id, so that two copies on one server never meet.
 * The copy workflow has that id itself, and so has the queue that all workers poll for workflow tasks.
 */

/** One run of a copy workflow. */
export interface CopyRun {
  copyId: string;
  /** The end of its run id. */
  run: string;
}

/** A host's queue has a phase for each phase, because export and import may run as different users, days apart. */
export function hostQueue(copyId: string, host: string, phase: Phase): string {
  return `${copyId}/${host}/${phase}`;
}

/** The children of one run live on for a moment in the next, and must not get its signals. So ids name the run. */
export function childId({ copyId, run }: CopyRun, name: string): string {
  return `${copyId}/${name}@${run}`;
}

export function hostId(parent: CopyRun, host: string): string {
  return childId(parent, `host/${host}`);
}

export function splitTableId(parent: CopyRun, table: string): string {
  return childId(parent, `table/${table}`);
}
