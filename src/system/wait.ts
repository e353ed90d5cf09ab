import { setTimeout as sleep } from 'node:timers/promises';

interface WaitOptions {
  /** Default 50. */
  intervalMs?: number;
  /** Default: no limit. */
  timeoutMs?: number | undefined;
  signal?: AbortSignal | undefined;
}

/** Polls until the probe gives something truthy and returns it. Gives undefined on time-out or abort. */
export async function waitFor<T>(
  probe: () => T | Promise<T>,
  { intervalMs = 50, timeoutMs = Number.POSITIVE_INFINITY, signal }: WaitOptions = {},
): Promise<Exclude<NonNullable<T>, false> | undefined> {
  const deadline = performance.now() + timeoutMs;
  while (!signal?.aborted) {
    const value = await probe();
    if (value) return value as Exclude<NonNullable<T>, false>;
    if (performance.now() >= deadline) break;
    await pause(intervalMs, signal);
  }
  return undefined;
}

/** Sleeps, and wakes early without an error on abort. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => undefined);
}

/** The promise's value, or undefined as soon as the signal is aborted. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}
