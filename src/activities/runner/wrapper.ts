// The process that stands between a worker and R3load. It is detached, so both outlive the worker, and it leaves a
// record of how the job ended for whichever worker asks next. It reads its RunSpec from standard input.
import { json } from 'node:stream/consumers';
import { messageOf } from '../../system/errors.js';
import { waitFor } from '../../system/wait.js';
import { performJob } from './perform.js';
import { RunRecords } from './run-records.js';
import { ended, failed, type RunEnd, type RunSpec } from './spec.js';

const spec = (await json(process.stdin)) as RunSpec;
const run = new RunRecords(spec.files.runDir, spec.generation);
if (await run.claim()) {
  const end = await work().catch((error: unknown) => failed({ lines: [messageOf(error)] }));
  // Its error lines are R3load's own, and not yet masked.
  await run.end.write(end, { mode: end.ending === 'failed' ? 0o600 : undefined });
}

/** Each wrapper claims before it looks for others, so of two generations at least one sees the other. */
async function work(): Promise<RunEnd> {
  const others = (await RunRecords.all(spec.files.runDir)).filter(({ generation }) => generation !== spec.generation);
  if (others.some(({ generation }) => generation > spec.generation)) return ended('stopped');
  for (const earlier of others) await waitFor(async () => !(await earlier.isRunning()), { intervalMs: 200 });
  return (await run.stopOrder.read()) ? ended('stopped') : performJob(spec);
}
