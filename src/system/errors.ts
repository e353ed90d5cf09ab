/** A fault that the user can mend. It is shown without a stack trace: the cause first, then what to do. */
export class UserError extends Error {
  override readonly name: string = 'UserError';

  constructor(cause: string, next?: string) {
    super(next === undefined ? cause : `${cause}\n  Next: ${next}`);
  }
}

/** A wrong call or configuration, found before any work began. */
export class UsageError extends UserError {
  override readonly name: string = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
