import { appendFileSync } from 'node:fs';
import { joinLines } from '../../formats/lines.js';
import { printStepTime } from '../../formats/log-times.js';
import { printStamp } from '../../formats/stamp.js';
import { messageOf, UserError } from '../../system/errors.js';

/** A call's standard output and standard error. */
export type Streams = Record<'stdout' | 'stderr', { write(text: string): unknown }>;

/** One call's section of a log in R3load's style. Without a file, the lines go to standard output. */
export class Log {
  errors = 0;
  private path: string | undefined;
  private stepBegan = performance.now();

  constructor(
    private readonly program: string,
    private readonly streams: Streams,
  ) {}

  start(path: string | undefined, commandLine: string): void {
    try {
      if (path !== undefined) appendFileSync(path, '');
    } catch (error) {
      throw new UserError(`Cannot write the log ${path}: ${messageOf(error)}`, 'give -l a file in a writable folder');
    }
    this.path = path;
    this.write([`${this.program}: START OF LOG: ${now()}`, `${this.program} ${commandLine}`]);
  }

  info(area: string, message: string): void {
    this.write(prefixed(`(${area}) INFO:`, message));
  }

  /** Notes a finished step with its time, and how long it took, since most steps take less than a stamp's second. */
  done(area: string, message: string): void {
    this.doneTogether([[area, message]]);
  }

  /** Each step gets an equal share of the time. */
  doneTogether(steps: [area: string, message: string][]): void {
    const [began, stamp] = [this.stepBegan, now()];
    this.stepBegan = performance.now();
    const time = printStepTime((this.stepBegan - began) / steps.length);
    this.write(steps.flatMap(([area, message]) => [...prefixed(`(${area}) INFO:`, `${message} #${stamp}`), time]));
  }

  error(area: string, message: string): void {
    const lines = prefixed(`(${area}) ERROR:`, message);
    this.errors++;
    this.streams.stderr.write(joinLines(lines));
    if (this.path !== undefined) this.write(lines);
  }

  end(): void {
    const result = this.errors === 0 ? 'job completed' : `job finished with ${this.errors} error(s)`;
    this.write([`${this.program}: ${result}`, `${this.program}: END OF LOG: ${now()}`]);
  }

  write(lines: readonly string[]): void {
    try {
      if (this.path !== undefined) appendFileSync(this.path, joinLines(lines));
      else this.streams.stdout.write(joinLines(lines));
    } catch {
      // A full disk must not hide the error that is being reported, nor keep the task file from being closed.
      this.streams.stderr.write(joinLines(lines));
    }
  }
}

export function now(): string {
  return printStamp(new Date());
}

function prefixed(prefix: string, message: string): string[] {
  return message.split(/\r\n|[\r\n]/).map((line) => `${prefix} ${line}`);
}
