/*
 * Profiles and monitor properties are read again for each job, deep inside whichever command needs them. Their warnings
 * take this way to the command's terminal, so that no caller can lose one.
 */

const shown = new Set<string>();
let show: ((warning: string) => void) | undefined;

export function warnOnce(warning: string): void {
  if (!show || shown.has(warning)) return;
  shown.add(warning);
  show(warning);
}

/** The workers of `start-copy --local` do not call this: the command has read the same files before it starts them. */
export function showWarningsWith(listener: (warning: string) => void): void {
  show = listener;
}
