import type { PreparationSteps } from '../prepare/steps.js';
import { asActivities } from './heartbeat.js';
import type { PrepareActivities } from './types.js';
/** Only the preparing process polls their queue, so a repeated attempt waits for the first one. */
export function prepareActivities(steps: PreparationSteps): PrepareActivities {
  return asActivities<PrepareActivities>({
    beginPreparation: () => steps.begin(),
    runR3ldctl: () => steps.readStructures(),
    runR3szchk: () => steps.readSizes(),
    splitPackages: () => steps.splitPackages(),
    runR3ta: (table) => steps.splitTable(table),
    distributePackages: (tables) => steps.distribute(tables),
  });
}
