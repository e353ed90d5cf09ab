import { summaryPath } from '../../reports/summary.js';
import { plural } from '../../status/figures.js';
import { describeFailures, describeOutcome, hasGaps } from '../../status/messages.js';
import type { CopyStatus, FailureStatus } from '../../status/status.js';
import type { Log } from '../../system/log.js';
import type { Listener, OpenCopy } from './call.js';
export const EXIT = { complete: 0, failed: 1, usage: 2, skipped: 3 } as const;

/** How an operation has ended. */
export interface Outcome {
  exitStatus: number;
  /** The result. */
  lines?: string[];
  /** Warnings and advice that follow it. */
  notes?: string[];
}

export function completed(lines: string[] = [], notes: string[] = []): Outcome {
  return { exitStatus: EXIT.complete, lines, notes };
}

/** How a copy has ended, or without a status, that it was interrupted. `again` is the command that goes on from here. */
export function outcomeOf(status: CopyStatus | undefined, { commDir, listener }: OpenCopy, again: string): Outcome {
  if (!status) {
    const next = `  Next: go on with "${again}", or stop them with "distmon cancel".`;
    return interrupted(listener, `Interrupted. Nothing is lost, and R3load processes that run will finish.\n${next}`);
  }
  if (status.state === 'cancelled' && status.live && !status.live.proof) {
    const next = '  Next: to copy anew, run: distmon start-copy --start-over --drop-existing';
    return { exitStatus: EXIT.failed, lines: ['The copy was cancelled, and its snapshot is given up.', next] };
  }
  if (status.state === 'cancelled') {
    return { exitStatus: EXIT.failed, lines: [`The copy was cancelled. To go on from here, run: ${again}`] };
  }
  if (status.failures.length > 0) return blockedBy(status.failures, again);
  const lines = [...describeOutcome(status), `Summary: ${summaryPath(commDir)}`];
  if (status.state !== 'complete') return { exitStatus: EXIT.failed, lines };
  return { exitStatus: hasGaps(status) ? EXIT.skipped : EXIT.complete, lines };
}

export function blockedBy(failures: FailureStatus[], again: string): Outcome {
  const heading = `The copy cannot go on: ${plural(failures.length, 'package')} failed. All finished work is kept.`;
  return { exitStatus: EXIT.failed, lines: [heading, ...describeFailures(failures, again)] };
}

export function interrupted({ signal }: Listener, ...notes: string[]): Outcome {
  return { exitStatus: Number(signal.reason), notes };
}

export function removalOutcome(removed: string[], log: Log, notes: string[] = []): Outcome {
  const lines = removed.map((path) => `Removed ${path}`);
  for (const line of lines) log.command(line);
  return completed([...lines, `${plural(removed.length, 'path')} removed.`], notes);
}
