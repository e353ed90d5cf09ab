import { EXIT, type Terminal } from '../../cli/terminal.js';
import type { CommDir } from '../../commdir/commdir.js';
import { summaryPath } from '../../reports/summary.js';
import { plural } from '../../status/figures.js';
import { describeFailures, describeOutcome } from '../../status/messages.js';
import type { CopyStatus, FailureStatus } from '../../status/status.js';

/** Prints how a copy ended, and returns the exit status. `again` is the command that goes on from here. */
export function conclude(status: CopyStatus | undefined, commDir: CommDir, terminal: Terminal, again: string): number {
  if (!status) return interrupted(terminal, again);
  if (status.state === 'cancelled') {
    terminal.print([`The copy was cancelled. To go on from here, run: ${again}`]);
    return EXIT.failed;
  }
  if (status.failures.length > 0) return reportFailures(status.failures, terminal, again);
  terminal.print([...describeOutcome(status), `Summary: ${summaryPath(commDir)}`]);
  if (status.state !== 'complete') return EXIT.failed;
  return status.packages.some(({ skipped }) => skipped) ? EXIT.skipped : EXIT.complete;
}

export function reportFailures(failures: FailureStatus[], terminal: Terminal, again: string): number {
  terminal.print([
    `The copy cannot go on: ${plural(failures.length, 'package')} failed. All finished work is kept.`,
    ...describeFailures(failures, again),
  ]);
  return EXIT.failed;
}

export function interrupted(terminal: Terminal, again: string): number {
  terminal.progress.finish();
  terminal.say(
    `Interrupted. Nothing is lost, and R3load processes that run will finish.\n  Next: go on with "${again}", or stop them with "distmon cancel".`,
  );
  return Number(terminal.signal.reason);
}

/** Ends the workflow of an interrupted command, since no one else serves it, and returns the exit status. */
export async function abandon(
  workflow: { terminate(reason: string): Promise<unknown> },
  terminal: Terminal,
): Promise<number> {
  // It may have failed already, of the same interrupt.
  await workflow.terminate('Interrupted').catch(() => undefined);
  return Number(terminal.signal.reason);
}
