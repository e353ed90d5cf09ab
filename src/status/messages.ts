import { isDisallowed } from '../formats/log-warnings.js';
import type { Verification } from '../planning/compare.js';
import { isSchemaOrViews, PHASES, type Phase } from '../planning/plan.js';
import { adviceOnDifferences, adviceOnDisallowed } from './advice.js';
import { plural } from './figures.js';
import type { CopyStatus, FailureStatus } from './model.js';

const MAX_LISTED = 20;
const MAX_DESCRIBED = 10;

export const PHASE_TITLES = { export: 'Export', import: 'Import' } as const;

/** What failed, where, why, and what to do. `retry` is the command that tries a package again. */
export function describeFailure(failure: FailureStatus, retry: string = `distmon reset ${failure.name}`): string {
  return [
    `${failureHeading(failure)}:`,
    ...failureLines(failure),
    ...(failure.log ? [`Log:  ${failure.log}`] : []),
    ...nextSteps(failure, retry),
  ].join('\n  ');
}

/** The first failures in full, and the others by name. */
export function describeFailures(failures: FailureStatus[], retry?: string): string[] {
  const others = failures.slice(MAX_DESCRIBED).map(({ name }) => name);
  return [
    ...failures.slice(0, MAX_DESCRIBED).map((failure) => describeFailure(failure, retry)),
    ...(others.length > 0 ? [`Also failed: ${others.join(', ')}`] : []),
  ];
}

export function failureHeading({ name, phase, host, tries }: FailureStatus): string {
  return `${PHASE_TITLES[phase]} of ${name} failed on ${host}${tries > 1 ? ` after ${tries} tries` : ''}`;
}

export function failureLines({ lines }: FailureStatus): string[] {
  return lines.map((line) => line.replace(/^Next: /, 'To mend: '));
}

export function describeVerification(verification: Verification): string[] {
  const { passed, tables, rows, largeObjects, method, problems, notes } = verification;
  const counts = [
    plural(tables, 'table'),
    plural(rows, 'row'),
    ...(largeObjects ? [plural(largeObjects, 'large object')] : []),
  ];
  const scope = `${counts.join(', ')} (${method})`;
  const heading = passed
    ? `Verified: ${scope}.`
    : `Verification failed with ${plural(problems.length, 'difference')}: ${scope}.`;
  return [heading, ...listed(problems), ...listed(notes.map((note) => `Note: ${note}`))];
}

/** The verdict on a copy whose packages are all done or skipped, with every gap in it. */
export function describeOutcome(status: CopyStatus): string[] {
  const { state, verification, problems, notCopied, notCopiedSql, types = [], warnings } = status;
  const skipped = skippedPackages(status);
  const disallowed = warnings.filter((line) => isDisallowed(line)).length;
  const gaps = [
    ...(skipped.length > 0 ? [plural(skipped.length, 'skipped package')] : []),
    ...(disallowed > 0 ? [`${plural(disallowed, 'rule')} that the rows do not allow`] : []),
  ];
  const finished = gaps.length > 0 ? `The copy has finished without ${gaps.join(' and ')}.` : 'The copy is complete.';
  const unverified = state === 'complete' ? ['It was not verified, because verify is off.'] : listed(problems);
  return [
    state === 'complete' ? finished : 'All packages have ended, but the copy is not proved complete.',
    ...(skipped.length > 0 ? [`Skipped: ${skipped.join(', ')}`] : []),
    ...(verification ? describeVerification(verification) : unverified),
    ...(status.live?.proof ?? []),
    ...types.map((line) => `Type: ${line}`),
    ...notCopied.filter((line) => !warnings.includes(line)).map((line) => `Not copied: ${line}`),
    ...(notCopiedSql ? [`Their SQL: ${notCopiedSql}`] : []),
    ...warnings.map((line) => `Warning: ${line}`),
    ...(verification?.passed === false ? adviceOnDifferences(verification.problems, status.mode, status.dataOnly) : []),
    ...(disallowed > 0 && state === 'complete' ? [adviceOnDisallowed(status.mode, status.dataOnly)] : []),
  ];
}

/** Whether a finished copy lacks a package, or a key, check or index that its rows do not allow. */
export function hasGaps(status: CopyStatus): boolean {
  return skippedPackages(status).length > 0 || status.warnings.some((line) => isDisallowed(line));
}

export function skippedPackages({ packages }: CopyStatus): string[] {
  return packages.filter(({ skipped }) => skipped).map(({ name }) => name);
}

/** What to run so that the copy goes on. A copy that runs by `export` and `import` goes on by them, on each host. */
export function nextCommand(
  status: Pick<CopyStatus, 'mode' | 'hosts' | 'packages' | 'startedAt' | 'state' | 'live'>,
): string {
  if (status.live && !status.live.proof && (status.state === 'cancelled' || status.live.snapshot === 'lost'))
    return 'distmon start-copy --start-over --drop-existing';
  const { mode, hosts, packages, startedAt } = status;
  if (mode !== 'phases' || startedAt === undefined) return 'distmon start-copy';
  const active = hosts.filter(({ retired }) => !retired);
  const hasWork = (host: string, phase: Phase): boolean =>
    packages.some((entry) => entry.host === host && !isSchemaOrViews(entry) && !entry[phase].startsWith('+'));
  const open = PHASES.flatMap((phase) =>
    active
      .filter((host) => hasWork(host.host, phase) && !host[phase].served)
      .map(({ host }) => `distmon ${phase} --host ${host}`),
  );
  const commands = open.length > 0 ? open : [`distmon import --host ${active[0]?.host}`];
  return `${commands.join('; ')} (${commands.length > 1 ? 'each ' : ''}on its host, with its profile)`;
}

export function listed(lines: string[]): string[] {
  const rest = lines.length > MAX_LISTED ? [`... and ${lines.length - MAX_LISTED} more`] : [];
  return [...lines.slice(0, MAX_LISTED), ...rest].map((line) => `  ${line.replaceAll('\n', '\n  ')}`);
}

export function nextSteps({ name, phase, cause, lines }: FailureStatus, retry: string): string[] {
  if (cause === 'rowid') return [`Next: mend the cause, then load the whole table again: distmon redo ${name}`];
  const next = `Next: mend the cause, then run: ${retry}`;
  if (cause === 'data' && phase === 'import' && lines.some((line) => line.includes('in the source')))
    return [
      `Next: after correcting the source, run: distmon redo ${name} --export`,
      `      If the target was at fault, mend it and run: ${retry}`,
    ];
  if (cause === 'create') {
    return [
      next,
      `      A failed create drops nothing. To drop what stands in its way: distmon reset ${name} --drop-existing`,
    ];
  }
  const blamesDump = phase === 'import' && lines.some((line) => /\w\.(TOC|\d{3})\b|\bexport\b.*\bagain\b/.test(line));
  return blamesDump ? [next, `      If the dump or the source was at fault: distmon redo ${name} --export`] : [next];
}
