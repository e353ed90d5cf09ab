import { join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import type { Phase } from '../planning/plan.js';

export interface LaneName {
  host: string;
  phase: Phase;
}

export function reportPath(commDir: CommDir): string {
  return commDir.path('info', 'report.html');
}

export function combinedTimePath(commDir: CommDir): string {
  return commDir.path('info', 'combined_time.txt');
}

export function timeReportPath(commDir: CommDir, { host, phase }: LaneName, ending: 'txt' | 'html'): string {
  return join(commDir.root, `${phase}_time_${host}.${ending}`);
}

/** The tables are kept apart, because they are many and most readers need only the packages. */
export function timeRecordPath(commDir: CommDir, { host, phase }: LaneName, of: 'packages' | 'tables'): string {
  return commDir.path('info', 'measures', 'times', `${host}.${phase}.${of}.json`);
}

/** All files that hold a lane's times. */
export function analyzerFiles(commDir: CommDir, lane: LaneName): string[] {
  return [
    timeReportPath(commDir, lane, 'txt'),
    timeReportPath(commDir, lane, 'html'),
    timeRecordPath(commDir, lane, 'packages'),
    timeRecordPath(commDir, lane, 'tables'),
    combinedTimePath(commDir),
  ];
}
