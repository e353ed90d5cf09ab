import type { Pairing } from '../planning/plan.js';
import type { Options } from './options.js';
import type { Problems } from './problems.js';

const DEFAULT_WAL_WARNING_MEGABYTES = 1000;

export function liveModeOf({ snapshot, follow }: Options): Pairing['live'] {
  return follow ? 'follow' : snapshot ? 'snapshot' : undefined;
}

export function replicationOptionsOf({ sourceAddress, walWarning }: Options): {
  sourceAddress: string | undefined;
  walWarningBytes: number;
} {
  return { sourceAddress, walWarningBytes: (walWarning ?? DEFAULT_WAL_WARNING_MEGABYTES) * 1e6 };
}

/** Refuses what can be told before the kinds of database are known. */
export function checkLiveApplies(options: Options, problems: Problems): void {
  const mode = liveModeOf(options);
  for (const name of ['sourceAddress', 'walWarning'] as const) {
    if (options[name] !== undefined && mode !== 'follow')
      problems.refuse(`${name} is only for --follow.`, 'add --follow, or leave it out.');
  }
  const refuse = (reason: string, next: string): void =>
    problems.refuse(`--${mode} cannot be applied: ${reason}.`, `${next}.`);
  if (!mode) return;
  if (options.tools !== 'builtin')
    refuse(
      "SAP's R3load can neither share a snapshot nor follow changes",
      'leave it out, and stop the system for the copy',
    );
  else if (options.dataOnly)
    refuse('--data-only loads tables that may differ from those of the source', 'leave one of the two out');
  else if (options.skipR3ldctl || options.skipPkgSplit)
    refuse('the structures must be read from the snapshot', 'leave out skipR3ldctl and skipPkgSplit');
}

export function checkLiveFits(
  options: Options,
  { sourceType, targetType }: Omit<Pairing, 'omissions'>,
  problems: Problems,
): void {
  const mode = liveModeOf(options);
  if (!mode || (sourceType === 'PG' && targetType === 'PG')) return;
  problems.refuse(
    `--${mode} cannot be applied: it works from PostgreSQL to PostgreSQL only, since SQLite has neither shared snapshots nor logical replication.`,
    'leave it out, and stop all writes to the source for the copy.',
  );
}
