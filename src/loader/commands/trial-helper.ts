// The process that trial-pool.ts starts. It ends with its parent, and at any error.
import { runTrials, type TrialRequest } from '../portable/types/trials.js';
import { openDatabase } from './open-database.js';

process.on('disconnect', () => process.exit());
const reader = await (await (await openDatabase()).openSource()).portableReader();
process.on('message', async (request: TrialRequest) => process.send?.(await runTrials(request, reader.readValues)));
process.send?.([]);
