import { createHash } from 'node:crypto';
import type { CommDir } from '../commdir/commdir.js';
import type { PackageKind } from '../planning/plan.js';
import type { DescribedFailure } from '../planning/run.js';
import type { JobRef } from '../planning/scheduler.js';
import { failureHeading, failureLines } from '../status/messages.js';
import { type CopyStatus, type FailureStatus, readStatus, type StateSymbol } from '../status/status.js';
import { pause } from '../system/wait.js';

/** The status of a copy, made small enough for a payload however many packages it has and however many have failed. */
export interface Progress extends Omit<CopyStatus, 'packages'> {
  packages: [
    name: string,
    kind: PackageKind,
    host: string,
    size: number,
    exported: StateSymbol,
    imported: StateSymbol,
    /** Of `skipped`, `blocked` and `ready`, the initials of those that hold. */
    flags: string,
  ][];
  marks?: Marks | undefined;
}

/** What two readings are compared by. `situation` is a hash of all that the operator should learn of at once. */
type Marks = Record<'situation' | 'tenth' | 'completed', string | number>;

/** How long a change of each mark may go untold. Every reading is a row in the copy's timeline. */
const PATIENCE_MS: Record<keyof Marks, number> = { situation: 0, tenth: 10_000, completed: 30 * 60_000 };
const TICK_MS = 500;

/** Of the other failures, `packages` tells. */
const MAX_FAILURES = 50;
const MAX_LINES = 50;

export async function readProgress(commDir: CommDir): Promise<Progress> {
  return shorten(await readStatus(commDir, await commDir.readJournal()));
}

export async function followProgress(
  commDir: CommDir,
  known: Marks | undefined,
  signal: AbortSignal,
): Promise<Progress> {
  const began = performance.now();
  // The reading of a large copy takes long and makes the history large.
  const tickMs = TICK_MS + ((await commDir.readJournal())?.plan.packages.length ?? 0);
  for (;;) {
    if (known) await pause(tickMs, signal);
    signal.throwIfAborted();
    const status = await readStatus(commDir, await commDir.readJournal());
    const marks = marksOf(status);
    const isDue = (mark: keyof Marks): boolean =>
      marks[mark] !== known?.[mark] && performance.now() - began >= PATIENCE_MS[mark];
    if (isDue('situation') || isDue('tenth') || isDue('completed')) return shorten(status);
  }
}

function marksOf({ state, paused, failures, hosts, progress, totals, live }: CopyStatus): Marks {
  const situation = [
    [state, paused, live?.stage, live?.alerts],
    failures.map(({ name, host, generation }) => [name, host, generation]),
    hosts.map(({ host, retired }) => [host, retired]),
  ];
  return {
    situation: createHash('sha256').update(JSON.stringify(situation)).digest('hex').slice(0, 12),
    tenth: Math.floor(progress * 10),
    completed: totals.export.completed + totals.import.completed,
  };
}

function shorten(status: CopyStatus): Progress {
  const few = (lines: string[]): string[] => lines.slice(0, MAX_LINES).map((line) => line.slice(0, 1000));
  const { verification } = status;
  return {
    ...status,
    marks: marksOf(status),
    packages: status.packages.map((entry) => {
      const flags = `${entry.skipped ? 's' : ''}${entry.blocked ? 'b' : ''}${entry.ready ? 'r' : ''}`;
      return [
        entry.name,
        entry.kind,
        entry.host,
        Math.round(entry.size * 1000) / 1000,
        entry.export,
        entry.import,
        flags,
      ];
    }),
    failures: status.failures.slice(0, MAX_FAILURES),
    problems: few(status.problems),
    notCopied: few(status.notCopied),
    warnings: few(status.warnings),
    verification: verification && {
      ...verification,
      problems: few(verification.problems),
      notes: few(verification.notes),
    },
  };
}

/** A job that the journals show as decided since is left out. */
export async function describeFailedJobs(commDir: CommDir, jobs: JobRef[]): Promise<DescribedFailure[]> {
  const journal = await commDir.awaitJournal();
  const failures = new Map(
    (await readStatus(commDir, journal)).failures.map((each) => [`${each.phase}/${each.name}`, each]),
  );
  return jobs.flatMap((job) => {
    const failure = failures.get(`${job.phase}/${job.name}`);
    if (failure?.generation === job.generation) return [{ ...job, host: failure.host, ...wordsFor(failure) }];
    if ((journal.ledger[job.phase].get(job.name)?.generation ?? 0) > job.generation) return [];
    throw new Error(`commDir does not show the failure of ${job.name} yet.`);
  });
}

function wordsFor(failure: FailureStatus): Pick<DescribedFailure, 'heading' | 'details'> {
  const { name, cause, log } = failure;
  const heading = failureHeading(failure);
  // Indented, R3load's lines are shown as they are, whatever Markdown they hold.
  const lines = [...failureLines(failure), ...(log ? [`Log: ${log}`] : [])].map(
    (line) => `    ${line.replace(/\s/g, ' ')}`,
  );
  const [signal, effect] = cause === 'rowid' ? ['redo', 'load the whole table again'] : ['reset', 'try again'];
  const steps = [
    `**Next:** mend the cause. To ${effect}, send this workflow the signal \`${signal}\`, or run \`distmon ${signal} ${name}\`.`,
    ...(cause === 'create'
      ? ['A failed create drops nothing. To drop what stands in its way, send `reset` with `{"dropExisting": true}`.']
      : []),
    'To go on without the package, send `skip`.',
  ];
  return { heading, details: [`**${heading}**`, lines.join('\n'), ...steps].join('\n\n') };
}
