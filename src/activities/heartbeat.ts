import { ApplicationFailure, Context } from '@temporalio/activity';
import { UserError } from '../system/errors.js';

const HEARTBEAT_MS = 500;

/** Makes each of an object's functions an activity that sends heartbeats. */
export function asActivities<Functions extends object>(functions: Functions): Functions {
  const wrapped = Object.entries(functions).map(([name, work]) => [
    name,
    (...args: unknown[]) => heartbeating(() => work(...args)),
  ]);
  return Object.fromEntries(wrapped);
}

/**
 * Runs an activity's work while sending heartbeats. If Temporal gives the attempt up, this returns at once and `signal`
 * is aborted. A fault that the user must mend is not retried.
 */
export async function heartbeating<T>(
  work: (signal: AbortSignal) => Promise<T>,
  progress?: () => Promise<unknown>,
): Promise<T> {
  const context = Context.current();
  let details: unknown;
  let beats = 0;
  const timer = setInterval(() => {
    context.heartbeat(details);
    if (beats++ % 4 > 0) return;
    progress?.().then(
      (latest) => {
        details = latest;
      },
      () => undefined,
    );
  }, HEARTBEAT_MS);
  try {
    return await Promise.race([work(context.cancellationSignal), context.cancelled]);
  } catch (error) {
    if (error instanceof UserError && !context.cancellationSignal.aborted) {
      throw ApplicationFailure.nonRetryable(error.message, error.name);
    }
    throw error;
  } finally {
    clearInterval(timer);
  }
}
