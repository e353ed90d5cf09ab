import { UserError } from '../../system/errors.js';

/** What the work returns. If it fails for a reason that the user can mend, that is added to `problems` instead. */
export function noteProblem<T>(problems: string[], work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    problems.push(error.message);
    return undefined;
  }
}

export function refuseProblems(problems: string[] = []): void {
  if (problems.length > 0) throw new UserError(problems.join('\n'));
}
