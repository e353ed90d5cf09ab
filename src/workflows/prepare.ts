import type { PrepareActivities } from '../activities/types.js';
import { activitiesAt } from './activity-options.js';
import { withEndState } from './labels.js';

interface PrepareInput {
  /** Polled by the command that has the lists and the source's profile, and by nothing else. */
  taskQueue: string;
  heartbeatMs: number;
}

/** Turns the source's dictionary into packages and gives each a host. All results go to commDir. */
export function prepare(input: PrepareInput): Promise<{ packages: number }> {
  return withEndState(() => runSteps(input));
}

async function runSteps({ taskQueue, heartbeatMs }: PrepareInput): Promise<{ packages: number }> {
  const step = (summary: string): PrepareActivities => activitiesAt({ taskQueue, heartbeatMs, summary });

  await step('Clear the results of an earlier preparation').beginPreparation();
  await step('R3ldctl: read the structures').runR3ldctl();
  await step('R3szchk: read the sizes').runR3szchk();
  const { tables, parallel } = await step('Split packages').splitPackages();
  const waiting = [...tables];
  const splitTables = async (): Promise<void> => {
    for (let table = waiting.shift(); table !== undefined; table = waiting.shift()) {
      await step(`R3ta: split ${table}`).runR3ta(table);
    }
  };
  await Promise.all(Array.from({ length: parallel }, splitTables));
  return step('Distribute packages over the hosts').distributePackages(tables);
}
