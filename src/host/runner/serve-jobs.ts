// The process that stands between a worker and R3load. It is detached, so both outlive the worker, and it leaves a
// record of how each job ended for whichever worker asks next. It takes one job at a time over its IPC channel, and
// ends when that is closed and its job is over.
import { messageOf } from '../../system/errors.js';
import { waitFor } from '../../system/wait.js';
import { performJob } from './perform.js';
import { RunRecords } from './run-records.js';
import { ended, failed, type RunEnd, type RunSpec } from './spec.js';

export function serveJobs(): void {
  process.on('message', serve);
}

async function serve(spec: RunSpec): Promise<void> {
  const run = new RunRecords(spec.files.runDir, spec.generation);
  const end = (await run.claim())
    ? await work(spec, run).catch((error: unknown) => failed({ lines: [messageOf(error)] }))
    : undefined;
  // R3load's error lines are not masked yet, and may hold its key.
  if (end) await run.end.write(end, { mode: end.ending === 'failed' ? 0o600 : undefined });
  // After a failure, something of the job may be left in this process group, and would pass for part of the next.
  if (end?.ending !== 'done') process.exit();
  process.send?.('free', () => undefined);
}

/** Each wrapper claims before it looks for others, so of two generations at least one sees the other. */
async function work(spec: RunSpec, run: RunRecords): Promise<RunEnd> {
  const others = (await RunRecords.all(spec.files.runDir)).filter(({ generation }) => generation !== spec.generation);
  if (others.some(({ generation }) => generation > spec.generation)) return ended('stopped');
  for (const earlier of others) await waitFor(async () => !(await earlier.isRunning()), { intervalMs: 200 });
  if (await run.stopOrder.read()) return ended('stopped');
  const isOver = new AbortController();
  if (spec.overlaps)
    void stopIfFails(new RunRecords(spec.overlaps.runDir, spec.overlaps.generation), run, isOver.signal);
  return performJob(spec).finally(() => isOver.abort());
}

/** An import would wait for the rest of its dump for ever, and there may be no worker to stop it. */
async function stopIfFails(exporting: RunRecords, own: RunRecords, signal: AbortSignal): Promise<void> {
  const hasEnded = await waitFor(async () => !(await exporting.isRunning()), { intervalMs: 200, signal });
  if (hasEnded && (await exporting.end.read())?.ending !== 'done' && !signal.aborted) await own.stop();
}
