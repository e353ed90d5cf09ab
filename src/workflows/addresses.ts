import type { Phase } from '../planning/plan.js';

/*
 * Every workflow id and task queue begins with the copy's id, so that two copies on one server never meet.
 * The copy workflow has that id itself, and so has the queue that all workers poll for workflow tasks.
 */

/** A host's queue has a lane for each phase, because export and import may run as different users, days apart. */
export function hostQueue(copyId: string, host: string, phase: Phase): string {
  return `${copyId}/${host}/${phase}`;
}

export function prepareId(copyId: string): string {
  return `${copyId}/prepare`;
}

export function prepareQueue(copyId: string): string {
  return prepareId(copyId);
}

export function hostId(copyId: string, host: string): string {
  return `${copyId}/host/${host}`;
}

export function splitTableId(copyId: string, table: string): string {
  return `${copyId}/table/${table}`;
}

export function soloId(copyId: string, packageName: string): string {
  return `${copyId}/package/${packageName}`;
}

export function verifyId(copyId: string): string {
  return `${copyId}/verify`;
}
