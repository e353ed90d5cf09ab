import { pause, unlessAborted } from '../../system/wait.js';
import type { RunRecords } from './run-records.js';
import { ended, failed, type RunEnd, type RunSpec } from './spec.js';
import type { WrapperPool } from './wrapper-pool.js';

const POLL_MS = 200;

/**
 * Returns how one generation of a job ended: from its record, by waiting for the processes that work on it, or, only if
 * no wrapper has ever claimed it, by giving it to one. When the pool is aborted it throws and lets go, and the processes
 * run on.
 */
export async function attachOrStart(
  run: RunRecords,
  launch: () => Promise<RunSpec>,
  wrappers: WrapperPool,
): Promise<RunEnd> {
  const { signal } = wrappers;
  let mayTryAnother = true;
  while (mayTryAnother && !(await run.claimant())) {
    const spec = await launch();
    // A wrapper that was killed while it waited is no failure of the job.
    mayTryAnother = wrappers.hasIdle;
    await whileAlive(wrappers.run(spec), signal);
  }
  while (await run.isRunning()) {
    await pause(POLL_MS, signal);
    signal.throwIfAborted();
  }
  const end = await run.end.read();
  if (end) return end;
  if (await run.stopOrder.read()) return ended('stopped');
  const lost = 'The process that watched R3load ended and left no record: it was killed, or the host was restarted.';
  return failed({ lines: [lost] });
}

/** A wrapper does not keep this process alive, so a timer has to. */
async function whileAlive(work: Promise<void>, signal: AbortSignal): Promise<void> {
  const timer = setInterval(() => undefined, 60_000);
  await unlessAborted(work, signal).finally(() => clearInterval(timer));
  signal.throwIfAborted();
}
