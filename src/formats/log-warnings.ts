/** How the built-in R3load ends a task for which it has something to say to the operator. */
export function printWarning(task: string, warning: string): string {
  return `(DB) WARNING: ${task}: ${oneLine(warning)}`;
}

const DISALLOWED = 'The rows do not allow the ';

/** For a key, check or index that is missing or not valid. `kind` and `name` are those of the source's inspection. */
export function disallowedWarning(kind: string, name: string, advice: string): string {
  return `${DISALLOWED}${kind} ${name}: ${advice}`;
}

/** Whether the warning is of such an object, or of this one. */
export function isDisallowed(warning: string, object?: { kind: string; name: string }): boolean {
  return warning.startsWith(object ? oneLine(disallowedWarning(object.kind, object.name, '')) : DISALLOWED);
}

function oneLine(text: string): string {
  return text.replace(/\s*[\r\n]\s*/g, ' ');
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
