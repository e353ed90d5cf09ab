import { PHASES } from '../planning/plan.js';
import { clockText, durationText, plural } from './figures.js';
import { describeOutcome, hasGaps, nextCommand } from './messages.js';
import type { CopyStatus, HostStatus } from './model.js';
import type { CopyStage } from './stage.js';
import type { Estimate } from './timing.js';

// The judgements that the page and the terminal share.

export type Tone = 'neutral' | 'busy' | 'good' | 'warning' | 'bad';

export interface Verdict {
  text: string;
  tone: Tone;
  /** The command that helps. */
  next?: string;
}

const STAGES: Record<Exclude<CopyStage, 'complete'>, Verdict> = {
  unprepared: { text: 'The copy has not been prepared.', tone: 'neutral', next: 'distmon start-copy' },
  preparing: { text: 'The copy is being prepared.', tone: 'busy' },
  prepared: { text: 'The copy is prepared, and no job has begun.', tone: 'neutral', next: 'distmon start-copy' },
  running: { text: 'The copy is running.', tone: 'busy' },
  paused: { text: 'The copy is paused.', tone: 'warning', next: 'distmon resume' },
  stopped: { text: 'No worker is running.', tone: 'warning' },
  verifying: { text: 'All packages are loaded, and the copy is being verified.', tone: 'busy' },
  following: {
    text: "The target follows the source's changes, until you have stopped the application and cut over.",
    tone: 'good',
    next: 'distmon cutover',
  },
  cancelled: { text: 'The copy was cancelled.', tone: 'warning' },
  failed: { text: 'The copy cannot go on by itself.', tone: 'bad' },
};

export function headlineOf(status: CopyStatus): Verdict {
  const { state, failures } = status;
  if (state === 'complete' || hasEnded(status)) {
    const tone = hasGaps(status) ? 'warning' : 'good';
    return { text: describeOutcome(status)[0] ?? '', tone: state === 'complete' ? tone : 'bad' };
  }
  if (state === 'following' && status.live?.stage !== 'following')
    return { text: 'The cut-over is under way.', tone: 'busy' };
  if (state === 'following' && status.live?.alerts.length)
    return { text: 'The copy is following, and needs your attention.', tone: 'bad' };
  if (state === 'stopped' || state === 'cancelled') return { ...STAGES[state], next: nextCommand(status) };
  if (state !== 'running' || failures.length === 0) return STAGES[state];
  const failed = `${plural(failures.length, 'package')} ${failures.length === 1 ? 'has' : 'have'} failed`;
  return { text: `The copy is running, but ${failed}.`, tone: 'bad' };
}

/** Whether all packages have ended and the result is known. */
export function hasEnded({ state, failures }: CopyStatus): boolean {
  return state === 'complete' || (state === 'failed' && failures.length === 0);
}

export function isServed({ hosts }: CopyStatus): boolean {
  return hosts.some((host) => host.export.served || host.import.served);
}

/** What the copy is at, while it runs. */
export function phaseOf({ state, totals, running, packages }: CopyStatus): string | undefined {
  if (state === 'verifying') return 'Verification';
  if (state === 'following') return 'Following';
  if (state !== 'running') return undefined;
  if (running.some(({ name }) => packages.find((entry) => entry.name === name)?.kind === 'views')) return 'Views';
  if (totals.export.completed === totals.export.total) return 'Import';
  return totals.import.running + totals.import.completed > 0 ? 'Export and import' : 'Export';
}

/** What holds up hosts while others work. */
export function hostWarnings(status: CopyStatus, hasServer: boolean): Verdict[] {
  if (status.state === 'following' && !isServed(status))
    return [
      {
        text: 'No worker is running, so nothing watches the lag and the slot. Run:',
        tone: 'warning',
        next: 'distmon start-copy',
      },
    ];
  if (hasEnded(status) || !isServed(status)) return [];
  // Every worker falls silent then, and a failover would be the wrong cure.
  if (!hasServer)
    return [{ text: 'The workers wait for a Temporal server. Run:', tone: 'warning', next: 'distmon server' }];
  return status.hosts.flatMap((host): Verdict[] => {
    const name = host.host;
    if (host.export.silent || host.import.silent) {
      const text = `${name} has stopped polling the server. If it is lost:`;
      return [{ text, tone: 'bad', next: `distmon failover ${name} --to OTHER` }];
    }
    const open = PHASES.filter((phase) => host[phase].completed < host[phase].total);
    const unserved = open.filter((phase) => !host[phase].served);
    const slotless = open.filter((phase) => host[phase].served && host[phase].jobs === 0);
    const warn = (phases: string[], text: string): Verdict[] =>
      phases.length > 0 ? [{ text: `${name} ${text} for its ${phases.join(' and ')}.`, tone: 'warning' }] : [];
    return [...warn(unserved, 'has no worker'), ...warn(slotless, 'has a job number of 0')];
  });
}

export function workerOf(host: HostStatus): Verdict {
  if (host.retired) return { text: 'failed over', tone: 'neutral' };
  if (host.export.silent || host.import.silent) return { text: 'silent', tone: 'bad' };
  const served = PHASES.filter((phase) => host[phase].served);
  if (served.length === 0) return { text: 'not running', tone: 'neutral' };
  return { text: served.length === 1 ? `${served[0]} only` : 'alive', tone: 'good' };
}

export function estimateText({ finishAt, remainingSeconds }: Estimate): string {
  return `${clockText(finishAt)}, in about ${remainingText(remainingSeconds)}`;
}

/** An estimate of many minutes is not good to the second. */
export function remainingText(seconds: number): string {
  return durationText(seconds < 120 ? Math.max(seconds, 1) : Math.round(seconds / 60) * 60);
}
