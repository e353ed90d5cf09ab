/** How the built-in R3load ends a task for which it has something to say to the operator. */
export function printWarning(task: string, warning: string): string {
  return `(DB) WARNING: ${task}: ${warning.replace(/\s*[\r\n]\s*/g, ' ')}`;
}

/** The warnings of each task's latest run. A log holds all tries, and a task's warning follows its own line. */
export function warningsIn(log: string): string[] {
  const byTask = new Map<string, string>();
  for (const [, created, task = '', warning = ''] of log.matchAll(
    /^\(DB\) (?:INFO: (\S+) created|WARNING: (\S+): (.*))/gm,
  )) {
    if (created === undefined) byTask.set(task, warning);
    else byTask.delete(created);
  }
  return [...byTask.values()];
}
