/*
 * Every workflow id and task queue begins with the copy's id, so that two copies on one server never meet. The copy
 * workflow has that id itself. A child keeps its id for the whole copy, so a link to it stays good.
 */
import type { Phase } from '../planning/plan.js';

/** Every worker polls it, so a dead host blocks no workflow. Release 0.1.0 used the bare id, and its runs stay there. */
export function workflowQueue(copyId: string): string {
  return `${copyId}/workflows`;
}

/** A host has a queue for each phase, because export and import may run as different users, days apart. */
export function hostQueue(copyId: string, host: string, phase: Phase): string {
  return `${copyId}/${host}/${phase}`;
}

export function stageId(
  copyId: string,
  stage: 'prepare' | 'schema' | 'rebalance' | 'views' | 'verify' | 'follow' | 'command',
): string {
  return `${copyId}/${stage}`;
}

export function hostId(copyId: string, host: string): string {
  return `${copyId}/host/${host}`;
}

export function splitTableId(copyId: string, table: string): string {
  return `${copyId}/table/${table}`;
}

export function failedPackageId(copyId: string, name: string): string {
  return `${copyId}/package/${name}`;
}
