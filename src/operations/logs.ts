import { EXIT, type Invocation, openCopy } from '../cli/terminal.js';
import type { CommDir } from '../commdir/commdir.js';
import { JournalReader } from '../commdir/journal.js';
import { printable } from '../display/terminal/text.js';
import type { Ledger } from '../planning/ledger.js';
import { didYouMean, nameFinder } from '../planning/lookup.js';
import { hasPhase, PHASES, type Phase, type Plan, type PlannedPackage } from '../planning/plan.js';
import { plainPackageName } from '../planning/resolve-packages.js';
import { type LogPiece, readJobLog } from '../status/job-log.js';
import { PHASE_TITLES } from '../status/messages.js';
import { tableIndex } from '../status/package-tables.js';
import { UsageError } from '../system/errors.js';
import { pause } from '../system/wait.js';

interface LogsFlags {
  follow?: boolean;
  phase?: Phase;
}

const FOLLOW_MS = 500;

export async function logs(invocation: Invocation<LogsFlags>): Promise<number> {
  const { operands, flags, terminal } = invocation;
  const { commDir } = await openCopy(invocation);
  const journal = new JournalReader(commDir, await commDir.requirePlan());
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
      terminal.print([...(title === heading ? [] : [title]), printable(piece.text).replace(/\n$/, '')]);
      [printed[phase], heading] = [piece, title];
    }
    if (isFirst && !heading) terminal.say(`${entry.name} has no log yet.${isLast ? '' : ' Waiting for it.'}`);
    if (isLast || terminal.signal.aborted) return EXIT.complete;
    await pause(FOLLOW_MS, terminal.signal);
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
