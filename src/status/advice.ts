import { showCommand } from '../config/tool-commands.js';
import type { RunOptions } from '../planning/run.js';
import type { FailureStatus } from './model.js';

const ROWS_DIFFER = /^(?:Table|Large object) .*? \(package (\S+)\) /s;
const SOURCE_CHANGED =
  /^Table .* is in the source and in no package|^The .* has changed in the source since the preparation/s;

export const ADVICE_AFTER_SNAPSHOT =
  '  Next: find out whether either database has been written to since the copy. If neither has, copy anew with: distmon start-copy --start-over --drop-existing';

/** What leads from the differences that a verification has found to a complete copy. */
export function adviceOnDifferences(
  problems: string[],
  mode: RunOptions['mode'] | undefined,
  dataOnly = false,
): string[] {
  const startOver = startOverIn(mode, dataOnly);
  if (problems.some((problem) => SOURCE_CHANGED.test(problem)))
    return [`  Next: stop all changes to the source. Then, to copy it anew, ${startOver}`];
  // Without --truncate, a redo leaves the rows that it finds.
  if (dataOnly) return [`  Next: find out what changed. Then, to empty the tables and copy all anew, ${startOver}`];
  const packages = problems.flatMap((problem) => ROWS_DIFFER.exec(problem)?.[1] ?? []);
  // A package is loaded again by the definitions of the preparation, and no package is known for other objects.
  if (packages.length < problems.length) {
    return [
      `  Next: find out what changed. Then, to copy all anew, ${startOver}`,
      `        It is quicker to make the same definitions in the target by hand, and then run: ${mode === 'phases' ? 'distmon import' : 'distmon start-copy'}`,
    ];
  }
  const redo = showCommand(['distmon', 'redo', ...new Set(packages), '--export']);
  return [`  Next: find out what changed, then copy again with: ${redo}`];
}

export function adviceOnDisallowed(mode: RunOptions['mode'] | undefined, dataOnly = false): string {
  return `  Next: mend the target as each warning says. Or correct the source and, to copy it anew, ${startOverIn(mode, dataOnly)}`;
}

/** The tools word their advice for tables that the copy creates. */
export function forDataOnly(failure: FailureStatus): FailureStatus {
  const lines = failure.lines.map((line) => line.replace('--start-over --drop-existing', '--start-over --truncate'));
  return { ...failure, lines, cause: failure.cause === 'create' ? 'setup' : failure.cause };
}

function startOverIn(mode: RunOptions['mode'] | undefined, dataOnly: boolean): string {
  return mode === 'phases'
    ? startOverSteps('distmon prepare as before', dataOnly)
    : `run: distmon start-copy --start-over ${dataOnly ? '--truncate' : '--drop-existing'}`;
}

/** How a copy that runs by `export` and `import` starts over. */
export function startOverSteps(prepare: string, dataOnly = false): string {
  const preparing = dataOnly && !prepare.includes('--truncate') ? `${prepare} with --truncate` : prepare;
  const importing = dataOnly ? 'import' : 'import --drop-existing';
  return `run import --cleanAll and export --cleanAll on each host, then ${preparing}, and on each host export and ${importing}.`;
}
