import { UsageError } from '../system/errors.js';

const MAX_SHOWN = 50;

/** Collects what is wrong with the configuration, so that one run reports all of it. */
export class Problems {
  readonly errors: string[] = [];
  readonly warnings: string[] = [];

  /** `origin` is a file and line, or "command line". */
  add(origin: string | undefined, message: string): void {
    this.errors.push(origin === undefined ? message : `${origin}: ${message}`);
  }

  refuse(cause: string, next: string): void {
    this.errors.push(new UsageError(cause, next).message);
  }

  warn(origin: string | undefined, message: string): void {
    this.warnings.push(origin === undefined ? message : `${origin}: ${message}`);
  }

  /** Runs a step, and notes its usage error in place of throwing it. */
  async attempt<T>(step: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.errors.push(error.message);
      return undefined;
    }
  }

  throwIfAny(): void {
    const errors = [...new Set(this.errors)];
    if (errors.length === 0) return;
    if (errors.length === 1) throw new UsageError(errors.join(''));
    const shown = errors.slice(0, MAX_SHOWN).map((error) => `- ${error}`);
    const rest = errors.length > MAX_SHOWN ? [`... and ${errors.length - MAX_SHOWN} more.`] : [];
    throw new UsageError([`The configuration has ${errors.length} problems:`, ...shown, ...rest].join('\n'));
  }
}
