import type { CommDir } from '../commdir/commdir.js';
import type { Ledger } from '../planning/ledger.js';
import { didYouMean, nameFinder } from '../planning/lookup.js';
import { hasPhase, PHASES, type Phase, type Plan, type PlannedPackage } from '../planning/plan.js';
import { plainPackageName } from '../planning/resolve-packages.js';
import { type LogPiece, readJobLog } from '../status/job-log.js';
import { PHASE_TITLES } from '../status/messages.js';
import { tableIndex } from '../status/package-tables.js';
import { UsageError } from '../system/errors.js';
import { pause } from '../system/wait.js';
import { type Call, openCopy } from './common/call.js';
import { completed, type Outcome } from './common/outcome.js';

interface LogsFlags {
  follow?: boolean;
  phase?: Phase;
}

const FOLLOW_MS = 500;

/** Hands a package's logs to `onText`, piece by piece. A heading comes with the first piece of each log. */
export async function readLogs(
  call: Call<LogsFlags>,
  onText: (text: string, heading?: string) => void,
): Promise<Outcome> {
  const { operands, flags, listener } = call;
  const { commDir } = await openCopy(call);
  const journal = await commDir.requireJournal();
  const entry = await findPackage(commDir, journal.plan, operands[0] ?? '');
  const phases = (flags.phase ? [flags.phase] : PHASES).filter((phase) => hasPhase(entry, phase));
  if (phases.length === 0) throw new UsageError(`${entry.name} has nothing to export.`, 'leave out --phase.');

  const printed: Partial<Record<Phase, LogPiece>> = {};
  let heading: string | undefined;
  for (let isFirst = true; ; isFirst = false) {
    // A job's log is in commDir before its end is in the journal, so nothing is missed by looking in this order.
    const { ledger } = await journal.refresh();
    const isLast = !flags.follow || hasEnded(ledger, entry.name, phases);
    for (const phase of phases) {
      const piece = await readJobLog(commDir, journal, { entry, phase, after: printed[phase] });
      if (!piece?.text) continue;
      const title = `== ${PHASE_TITLES[phase]} of ${entry.name} on ${piece.host} ==`;
      onText(piece.text, title === heading ? undefined : title);
      [printed[phase], heading] = [piece, title];
    }
    if (isFirst && !heading) listener.say(`${entry.name} has no log yet.${isLast ? '' : ' Waiting for it.'}`);
    if (isLast || listener.signal.aborted) return completed();
    await pause(FOLLOW_MS, listener.signal);
  }
}

function hasEnded(ledger: Ledger, name: string, phases: Phase[]): boolean {
  const states = (some: readonly Phase[]): (string | undefined)[] =>
    some.map((phase) => ledger[phase].get(name)?.state);
  return (
    states(['export', ...phases]).includes('failed') ||
    states(phases).every((state) => state === 'done' || state === 'skipped')
  );
}

/** By its own name, or by that of a table in it. */
async function findPackage(commDir: CommDir, plan: Plan, typed: string): Promise<PlannedPackage> {
  const names = plan.packages.map(({ name }) => name);
  const find = nameFinder(names);
  const named = find(typed) ?? find(plainPackageName(typed));
  const holders = named
    ? [named]
    : [...(await tableIndex(commDir, plan))].filter(([, tables]) => nameFinder(tables)(typed)).map(([name]) => name);
  const entry = holders.length === 1 ? plan.packages.find(({ name }) => name === holders[0]) : undefined;
  if (entry) return entry;
  if (holders.length > 1)
    throw new UsageError(`${typed} is in several packages.`, `name one of ${holders.sort().join(', ')}`);
  throw new UsageError(
    `The copy has no package or table ${typed}.${didYouMean(typed, names)}`,
    'see the packages with: distmon status --json',
  );
}
