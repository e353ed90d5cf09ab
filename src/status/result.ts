import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import type { JournalEntry } from '../planning/ledger.js';
import { PHASES } from '../planning/plan.js';
import type { CopyResult } from '../planning/run.js';
import { exists, readIfPresent } from '../system/files.js';
import type { CopyStatus } from './model.js';

/** What is known of the copy's result so far: what is wrong, what is missing and what was verified. */
export async function readResultDetails(
  commDir: CommDir,
  journal: JournalReader,
  result: CopyResult | undefined,
): Promise<Pick<CopyStatus, 'problems' | 'notCopied' | 'notCopiedSql' | 'types' | 'verification' | 'warnings'>> {
  const verification = await commDir.verification.read();
  const linesOf = async (name: string): Promise<string[]> =>
    ((await readIfPresent(commDir.path('R3ldctl', name))) ?? '').split('\n').filter(Boolean);
  const sqlFile = commDir.path('R3ldctl', 'NOT_COPIED.sql');
  const completions = PHASES.flatMap((phase) => [...journal.completions(phase).values()]);
  return {
    problems: verification?.passed === false ? verification.problems : (result?.problems ?? []),
    notCopied: [
      ...(await linesOf('NOT_COPIED.txt')),
      ...(result?.omitted ?? []),
      ...new Set(completions.flatMap(describeLeftOut)),
    ],
    notCopiedSql: (await exists(sqlFile)) ? sqlFile : undefined,
    types: await linesOf('TYPES.txt'),
    verification,
    // The checks have said those of R3ldctl before the copy, so they are due again only at its end.
    warnings: [
      ...(result ? await linesOf('WARNINGS.txt') : []),
      ...completions.flatMap(({ warnings = [] }) => warnings),
    ],
  };
}

function describeLeftOut({ name, leftOut = [] }: JournalEntry): string[] {
  return leftOut.map(
    ({ reason, tables }) => `The rows of ${tables.join(', ')} (package ${name}) were not loaded, because ${reason}.`,
  );
}
