import { onTestFinished } from 'vitest';

/** Destroys a sandbox, and all that still runs in it, when the test ends. */
export function use(sandbox) {
  onTestFinished(() => sandbox.destroy(), 200_000);
  return sandbox;
}
