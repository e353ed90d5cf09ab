import { PHASES } from '../planning/plan.js';
import type { CopyStatus } from './status.js';

/** Each host's packages by state. */
export function hostTable({ hosts }: CopyStatus): string[] {
  const rows = hosts.flatMap((host) =>
    PHASES.map((phase) => {
      const { total, initial, running, completed, failed, progress } = host[phase];
      const name = phase === 'export' ? host.host + (host.retired ? ' (failed over)' : '') : '';
      return [name, phase, total, initial, running, completed, failed, `${Math.floor(progress * 100)}%`];
    }),
  );
  return alignColumns([['Host', 'Phase', 'Total', 'Initial', 'Running', 'Completed', 'Failed', 'Size'], ...rows], 2);
}

/** The first `textColumns` columns are aligned left, the others right. */
function alignColumns(rows: (string | number)[][], textColumns: number): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, String(cell).length);
  }
  const pad = (cell: string | number, column: number): string =>
    String(cell)[column < textColumns ? 'padEnd' : 'padStart'](widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
