import { isSettled, type JobState } from '../planning/jobs.js';
import type { JournalEntry, Ledger } from '../planning/ledger.js';
import { hasPhase, PHASES, type Phase } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import type { IsExcused, JobStates } from './job-states.js';
import type { FailureStatus, PackageStatus, StateSymbol } from './model.js';

export function packagesOf({ plan, ledger, stateOf, blocked, held }: JobStates): PackageStatus[] {
  return plan.packages.map((entry) => {
    const { name, kind, size } = entry;
    const importState = stateOf(entry, 'import');
    return {
      name,
      kind,
      host: hostOf(entry, ledger),
      size,
      export: hasPhase(entry, 'export') ? symbolOf(stateOf(entry, 'export'), 'export') : '++',
      import: symbolOf(importState, 'import'),
      skipped: importState === 'skipped',
      blocked: blocked.import.has(name) || blocked.export.has(name),
      ready: importState === 'waiting' && !held.has(name),
      exportSeconds: secondsOf(ledger.export.get(name)),
      importSeconds: secondsOf(ledger.import.get(name)),
    };
  });
}

export function failuresOf(ledger: Ledger, isExcused?: IsExcused): FailureStatus[] {
  return PHASES.flatMap((phase) => [...ledger[phase].values()])
    .filter((entry) => entry.state === 'failed' && !isExcused?.(entry))
    .sort((a, b) => a.at.localeCompare(b.at))
    .map(failureStatus);
}

export function symbolOf(state: JobState, phase: Phase): StateSymbol {
  if (isSettled({ state })) return phase === 'export' ? '++' : '+';
  if (state === 'running' || state === 'retrying') return '?';
  return state === 'failed' ? '-' : '0';
}

function failureStatus({ name, phase, host = '', generation, failures = 1, failure }: JournalEntry): FailureStatus {
  return { name, phase, host, generation, tries: failures, lines: [], ...failure };
}

function secondsOf(entry: JournalEntry | undefined): number | undefined {
  return entry?.state === 'done' && entry.since ? (Date.parse(entry.at) - Date.parse(entry.since)) / 1000 : undefined;
}
