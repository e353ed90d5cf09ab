import { hasPhase, type Phase } from '../../planning/plan.js';
import type { PackageStatus } from '../../status/status.js';
import type { RunOutcome } from '../../status/timeline.js';
import type { Verdict } from '../../status/verdict.js';

/** What needs the operator comes first. */
export const STATES = ['failed', 'blocked', 'running', 'initial', 'waiting', 'skipped', 'completed'] as const;
export type State = (typeof STATES)[number];

export const STATE_BADGES: Record<State, Verdict> = {
  failed: { text: 'Failed', tone: 'bad' },
  blocked: { text: 'Blocked', tone: 'warning' },
  running: { text: 'Running', tone: 'busy' },
  initial: { text: 'Initial', tone: 'neutral' },
  waiting: { text: 'Waiting', tone: 'neutral' },
  skipped: { text: 'Skipped', tone: 'warning' },
  completed: { text: 'Completed', tone: 'good' },
};

/** Nothing, for the export of a package that has none. */
export function stateIn(entry: PackageStatus, phase: Phase): State | undefined {
  if (!hasPhase(entry, phase)) return undefined;
  const symbol = entry[phase];
  if (symbol === '-') return 'failed';
  if (symbol === '?') return 'running';
  if (symbol !== '0') return entry.skipped && entry[`${phase}Seconds`] === undefined ? 'skipped' : 'completed';
  if (phase === 'export') return 'initial';
  if (entry.blocked) return 'blocked';
  return entry.ready ? 'initial' : 'waiting';
}

/** That of the first phase that is not complete. */
export function stateOf(entry: PackageStatus): State {
  return (entry.export === '++' ? stateIn(entry, 'import') : stateIn(entry, 'export')) ?? 'initial';
}

export const OUTCOME_BADGES: Record<RunOutcome, Verdict> = {
  running: STATE_BADGES.running,
  done: STATE_BADGES.completed,
  failed: STATE_BADGES.failed,
  stopped: { text: 'Stopped', tone: 'warning' },
};
