import { constants } from 'node:os';
import { join } from 'node:path';
import { showWarningsWith } from '../config/warnings.js';
import { ProgressDisplay } from '../display/terminal/progress.js';
import type { Listener } from '../operations/common/call.js';
import type { Outcome } from '../operations/common/outcome.js';
import { appendLine } from '../system/log.js';

/** Results go to standard output, progress and messages to standard error. */
export class Terminal implements Listener {
  readonly progress: ProgressDisplay = new ProgressDisplay(process.stderr);
  private transcript: string | undefined;
  private interruption: AbortController | undefined;

  constructor() {
    showWarningsWith((warning) => this.say(`Warning: ${warning}`));
  }

  readonly say = (message: string): void => {
    this.progress.say(message);
    this.note(message);
  };

  result(lines: string[]): void {
    this.progress.finish();
    for (const line of lines) this.note(line);
    process.stdout.write(lines.map((line) => `${line}\n`).join(''));
  }

  /** Prints an operation's outcome, and returns the exit status. */
  conclude({ exitStatus, lines = [], notes = [] }: Outcome): number {
    this.result(lines);
    for (const note of notes) this.say(note);
    return exitStatus;
  }

  /** From now on, all that is said or printed also goes to the console log. */
  keepTranscript(workDir: string): void {
    this.transcript = join(workDir, 'DistributionMonitor.console.log');
  }

  /** Asking for this makes Ctrl-C, a closed terminal and SIGTERM abort the signal. A second one ends the process. */
  get signal(): AbortSignal {
    if (this.interruption) return this.interruption.signal;
    const interruption = new AbortController();
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      const status = 128 + constants.signals[name];
      process.on(name, () => (interruption.signal.aborted ? process.exit(status) : interruption.abort(status)));
    }
    this.interruption = interruption;
    return interruption.signal;
  }

  private note(message: string): void {
    if (this.transcript) appendLine(this.transcript, message);
  }
}
