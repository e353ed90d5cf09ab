import { constants } from 'node:os';
import { join } from 'node:path';
import { CommDir } from '../commdir/commdir.js';
import { Problems } from '../config/problems.js';
import type { GivenOption } from '../config/resolve-options.js';
import { loadSettings, type Settings } from '../config/settings.js';
import { showWarningsWith } from '../config/warnings.js';
import { ProgressDisplay } from '../display/terminal/progress.js';
import { appendLine } from '../system/log.js';

export const EXIT = { complete: 0, failed: 1, usage: 2, skipped: 3 } as const;

/** One call of a command. */
export interface Invocation<Flags = object> {
  name: string;
  /** Absolute. */
  workDir: string;
  /** The options of the properties file that stood on the command line. */
  given: GivenOption[];
  flags: Flags;
  operands: string[];
  terminal: Terminal;
}

/** Results go to standard output, progress and messages to standard error. */
export class Terminal {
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

  print(lines: string[]): void {
    this.progress.finish();
    for (const line of lines) this.note(line);
    process.stdout.write(lines.map((line) => `${line}\n`).join(''));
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

export interface OpenCopy {
  settings: Settings;
  commDir: CommDir;
}

/** Reads the options and finds commDir, or throws all that is wrong with them. */
export async function openCopy({ workDir, given, terminal }: Invocation): Promise<OpenCopy> {
  const problems = new Problems();
  const settings = await loadSettings(workDir, given, problems);
  const commDir = await problems.attempt(() => CommDir.open(settings));
  report(problems, terminal);
  return { settings, commDir: commDir as CommDir };
}

/** Shows the warnings, and throws the errors. */
export function report(problems: Problems, terminal: Terminal): void {
  for (const warning of new Set(problems.warnings.splice(0))) terminal.say(`Warning: ${warning}`);
  problems.throwIfAny();
}
