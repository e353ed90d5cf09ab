import { alignColumns } from '../formats/columns.js';
import { PHASES } from '../planning/plan.js';
import { bytesText, percentText, slotsText } from './figures.js';
import type { CopyStatus } from './model.js';
import { workerOf } from './verdict.js';

/** Each host's packages by state. */
export function hostTable({ hosts }: CopyStatus): string[] {
  const rows = hosts.flatMap((host) =>
    PHASES.map((phase) => {
      const { total, initial, running, completed, failed, progress } = host[phase];
      const name = phase === 'export' ? host.host + (host.retired ? ' (failed over)' : '') : '';
      return [name, phase, total, initial, running, completed, failed, percentText(progress)];
    }),
  );
  return alignColumns([['Host', 'Phase', 'Total', 'Initial', 'Running', 'Completed', 'Failed', 'Size'], ...rows], 2);
}

/** What each host has to work with. */
export function workerTable({ hosts }: CopyStatus): string[] {
  const rows = hosts.map((host) => [
    host.host,
    workerOf(host).text,
    ...PHASES.map((phase) => slotsText(host[phase])),
    host.freeBytes === undefined ? '?' : bytesText(host.freeBytes),
  ]);
  return alignColumns([['Host', 'Worker', 'Export slots', 'Import slots', 'Free dump space'], ...rows], 2);
}
