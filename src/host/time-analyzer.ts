import type { JournalReader } from '../commdir/journal.js';
import { hasPhase, isSchemaOrViews, type Phase } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { writeCombinedTimes, writeTimeReports } from '../reports/analyzer.js';
import { type JobPaths, PhaseTimes } from '../reports/phase-times.js';
import { messageOf } from '../system/errors.js';
import { pause } from '../system/wait.js';
import type { HostPhase } from './host-phase.js';
import { jobFiles } from './job-spec.js';

const TICK_MS = 500;
const DEFAULT_MINUTES: Record<Phase, number> = { export: 5, import: 10 };
/** A phase that comes to rest again and again spends at most one part in this many on reports. */
const REST_FACTOR = 20;

/** Runs the Time Analyzer for a phase until its signal is aborted. */
export async function runTimeAnalyzer(hostPhase: HostPhase): Promise<void> {
  const analyzer = new TimeAnalyzer(hostPhase);
  let complaint: string | undefined;
  do {
    await pause(TICK_MS, hostPhase.signal);
    await analyzer.tick(performance.now()).catch((error: unknown) => {
      // The path of a draft differs each time.
      const message = messageOf(error).replace(/\.\w+\.tmp\b/g, '');
      if (message !== complaint) hostPhase.log.warning(`The Time Analyzer's reports are not up to date: ${message}`);
      complaint = message;
    });
  } while (!analyzer.hasSeenEnd);
}

/** Reads each run's files soon after its end, so that little is left to do when the phase ends. */
export class TimeAnalyzer {
  hasSeenEnd = false;
  private times: PhaseTimes | undefined;
  private entriesSeen = 0;
  private hasNews = false;
  private lastWrite: number | undefined;
  private restsUntil = 0;

  constructor(private readonly hostPhase: HostPhase) {}

  /** Writes the reports every `analyzerFrequency` minutes, when the phase has nothing left to do, and when its worker stops. */
  async tick(now: number): Promise<void> {
    const { commDir, host, phase, signal } = this.hostPhase;
    this.hasSeenEnd = signal.aborted;
    this.lastWrite ??= now;
    const journal = await this.hostPhase.commDir.readJournal();
    if (!journal) return;
    const isNew = this.times?.journal !== journal;
    if (isNew || !this.times) [this.times, this.entriesSeen] = [new PhaseTimes(commDir, journal, { host, phase }), 0];
    const { times } = this;
    const news = journal.entries
      .slice(this.entriesSeen)
      .filter((entry) => entry.host === host && entry.phase === phase);
    this.entriesSeen = journal.entries.length;
    this.hasNews = isNew ? times.progress > ((await times.stored())?.progress ?? 0) : this.hasNews || news.length > 0;
    const states = this.states(journal);
    if (!this.hasNews && !states.has('running')) return;

    const monitor = await commDir.readMonitor(host, phase);
    const paths: JobPaths = (entry) => {
      const { log, dumpStem } = jobFiles({ commDir, plan: journal.plan, entry, hostPhase: this.hostPhase, monitor });
      return { log, toc: dumpStem && `${dumpStem}.TOC` };
    };
    for (const entry of news) if (entry.since) await times.absorb(entry, paths);
    const minutes =
      this.hostPhase.settings.options.analyzerFrequency ?? monitor.analyzerFrequency ?? DEFAULT_MINUTES[phase];
    const isAtRest = !['waiting', 'running', 'retrying'].some((state) => states.has(state)) && now >= this.restsUntil;
    if (!isAtRest && !this.hasSeenEnd && now < this.lastWrite + minutes * 60_000) return;

    const began = performance.now();
    await writeTimeReports(commDir, times, paths);
    await writeCombinedTimes(commDir, journal);
    [this.hasNews, this.lastWrite, this.restsUntil] = [false, now, now + REST_FACTOR * (performance.now() - began)];
  }

  /** SAPVIEW is not waited for: it may go to another host, hours later. */
  private states({ plan, ledger }: JournalReader): Set<string> {
    const { host, phase } = this.hostPhase;
    const own = plan.packages.filter((entry) => hasPhase(entry, phase) && hostOf(entry, ledger) === host);
    return new Set(
      own.map((entry) => ledger[phase].get(entry.name)?.state ?? (isSchemaOrViews(entry) ? 'done' : 'waiting')),
    );
  }
}
