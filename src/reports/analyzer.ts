import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { printCombinedTimes, printTimeReport } from '../formats/time-report.js';
import { PHASES } from '../planning/plan.js';
import { replaceFile } from '../system/files.js';
import { combinedTimePath, timeReportPath } from './files.js';
import { type JobPaths, LaneTimes } from './phase-times.js';
import { timePage } from './time-page.js';

/** Writes a lane's two reports, if anything has run in it. */
export async function writeLaneReports(commDir: CommDir, times: LaneTimes, paths?: JobPaths): Promise<void> {
  const { progress, lane } = times;
  const report = await times.report(paths);
  if (report.packages.length === 0 && !(await times.stored())) return;
  await replaceFile(timeReportPath(commDir, lane, 'txt'), printTimeReport(report), { durable: false });
  await replaceFile(timeReportPath(commDir, lane, 'html'), timePage(report), { durable: false });
  await times.store(report.packages, progress);
}

export async function writeCombinedTimes(commDir: CommDir, journal: JournalReader): Promise<void> {
  const reports = await Promise.all(
    (await timesOfLanes(commDir, journal)).map(async (times) => ({
      ...times.lane,
      packages: (await times.stored())?.packages ?? [],
    })),
  );
  if (reports.every(({ packages }) => packages.length === 0)) return;
  await replaceFile(combinedTimePath(commDir), printCombinedTimes(reports), { durable: false });
}

/** At the end of the copy: writes the reports that their own workers have not brought up to date. */
export async function completeTimeReports(commDir: CommDir, journal: JournalReader): Promise<void> {
  for (const times of await timesOfLanes(commDir, journal)) {
    if (((await times.stored())?.progress ?? 0) < times.progress) await writeLaneReports(commDir, times);
  }
  await writeCombinedTimes(commDir, journal);
}

export async function timesOfLanes(commDir: CommDir, journal: JournalReader): Promise<LaneTimes[]> {
  const { all } = await commDir.hostsOf(journal.plan);
  return all.flatMap((host) => PHASES.map((phase) => new LaneTimes(commDir, journal, { host, phase })));
}
