import { join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import type { HostPhaseName } from '../status/timeline.js';

export function reportPath(commDir: CommDir): string {
  return commDir.path('info', 'report.html');
}

export function combinedTimePath(commDir: CommDir): string {
  return commDir.path('info', 'combined_time.txt');
}

export function timeReportPath(commDir: CommDir, { host, phase }: HostPhaseName, ending: 'txt' | 'html'): string {
  return join(commDir.root, `${phase}_time_${host}.${ending}`);
}

/** The tables are kept apart, because they are many and most readers need only the packages. */
export function timeRecordPath(commDir: CommDir, { host, phase }: HostPhaseName, of: 'packages' | 'tables'): string {
  return commDir.path('info', 'measures', 'times', `${host}.${phase}.${of}.json`);
}

/** All files that hold the times of a host's phase. */
export function analyzerFiles(commDir: CommDir, hostPhase: HostPhaseName): string[] {
  return [
    timeReportPath(commDir, hostPhase, 'txt'),
    timeReportPath(commDir, hostPhase, 'html'),
    timeRecordPath(commDir, hostPhase, 'packages'),
    timeRecordPath(commDir, hostPhase, 'tables'),
    combinedTimePath(commDir),
  ];
}
