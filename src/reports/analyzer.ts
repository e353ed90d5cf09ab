import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { printCombinedTimes, printTimeReport } from '../formats/time-report.js';
import { PHASES } from '../planning/plan.js';
import { replaceFile } from '../system/files.js';
import { combinedTimePath, timeReportPath } from './files.js';
import { type JobPaths, PhaseTimes } from './phase-times.js';
import { timePage } from './time-page.js';

/** Writes a phase's two reports, if anything has run in it. */
export async function writeTimeReports(commDir: CommDir, times: PhaseTimes, paths?: JobPaths): Promise<void> {
  const { progress, hostPhase } = times;
  const report = await times.report(paths);
  if (report.packages.length === 0 && !(await times.stored())) return;
  await replaceFile(timeReportPath(commDir, hostPhase, 'txt'), printTimeReport(report), { durable: false });
  await replaceFile(timeReportPath(commDir, hostPhase, 'html'), timePage(report), { durable: false });
  await times.store(report.packages, progress);
}

export async function writeCombinedTimes(commDir: CommDir, journal: JournalReader): Promise<void> {
  const reports = await Promise.all(
    (await timesOfPhases(commDir, journal)).map(async (times) => ({
      ...times.hostPhase,
      packages: (await times.stored())?.packages ?? [],
    })),
  );
  if (reports.every(({ packages }) => packages.length === 0)) return;
  await replaceFile(combinedTimePath(commDir), printCombinedTimes(reports), { durable: false });
}

/** At the end of the copy: writes the reports that their own workers have not brought up to date. */
export async function completeTimeReports(commDir: CommDir, journal: JournalReader): Promise<void> {
  for (const times of await timesOfPhases(commDir, journal)) {
    if (((await times.stored())?.progress ?? 0) < times.progress) await writeTimeReports(commDir, times);
  }
  await writeCombinedTimes(commDir, journal);
}

export async function timesOfPhases(commDir: CommDir, journal: JournalReader): Promise<PhaseTimes[]> {
  const { all } = await commDir.hostsOf(journal.plan);
  return all.flatMap((host) => PHASES.map((phase) => new PhaseTimes(commDir, journal, { host, phase })));
}
