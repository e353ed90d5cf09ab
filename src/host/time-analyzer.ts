import type { JournalReader } from '../commdir/journal.js';
import { hasPhase, isSolo, type Phase } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { writeCombinedTimes, writeLaneReports } from '../reports/analyzer.js';
import { type JobPaths, LaneTimes } from '../reports/phase-times.js';
import { messageOf } from '../system/errors.js';
import { pause } from '../system/wait.js';
import type { Lane } from './host-phase.js';
import { jobFiles } from './job-spec.js';

const TICK_MS = 500;
const DEFAULT_MINUTES: Record<Phase, number> = { export: 5, import: 10 };
/** A lane that comes to rest again and again spends at most one part in this many on reports. */
const REST_FACTOR = 20;

/** Runs the Time Analyzer for a lane until its signal is aborted. */
export async function analyzeLane(lane: Lane): Promise<void> {
  const analyzer = new LaneAnalyzer(lane);
  let complaint: string | undefined;
  do {
    await pause(TICK_MS, lane.signal);
    await analyzer.tick(performance.now()).catch((error: unknown) => {
      // The path of a draft differs each time.
      const message = messageOf(error).replace(/\.\w+\.tmp\b/g, '');
      if (message !== complaint) lane.log.warning(`The Time Analyzer's reports are not up to date: ${message}`);
      complaint = message;
    });
  } while (!analyzer.hasSeenEnd);
}

/** Reads each run's files soon after its end, so that little is left to do when the lane ends. */
export class LaneAnalyzer {
  hasSeenEnd = false;
  private times: LaneTimes | undefined;
  private entriesSeen = 0;
  private hasNews = false;
  private lastWrite: number | undefined;
  private restsUntil = 0;

  constructor(private readonly lane: Lane) {}

  /** Writes the reports every `analyzerFrequency` minutes, when the lane has nothing left to do, and when its worker stops. */
  async tick(now: number): Promise<void> {
    const { commDir, host, phase, signal } = this.lane;
    this.hasSeenEnd = signal.aborted;
    this.lastWrite ??= now;
    const journal = await this.lane.journal.read();
    if (!journal) return;
    const isNew = this.times?.journal !== journal;
    if (isNew || !this.times) [this.times, this.entriesSeen] = [new LaneTimes(commDir, journal, { host, phase }), 0];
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
      const { log, dumpStem } = jobFiles({ commDir, plan: journal.plan, entry, lane: this.lane, monitor });
      return { log, toc: dumpStem && `${dumpStem}.TOC` };
    };
    for (const entry of news) if (entry.since) await times.absorb(entry, paths);
    const minutes = this.lane.settings.options.analyzerFrequency ?? monitor.analyzerFrequency ?? DEFAULT_MINUTES[phase];
    const isAtRest = !['waiting', 'running', 'retrying'].some((state) => states.has(state)) && now >= this.restsUntil;
    if (!isAtRest && !this.hasSeenEnd && now < this.lastWrite + minutes * 60_000) return;

    const began = performance.now();
    await writeLaneReports(commDir, times, paths);
    await writeCombinedTimes(commDir, journal);
    [this.hasNews, this.lastWrite, this.restsUntil] = [false, now, now + REST_FACTOR * (performance.now() - began)];
  }

  /** SAPVIEW is not waited for: it may go to another host, hours later. */
  private states({ plan, ledger }: JournalReader): Set<string> {
    const { host, phase } = this.lane;
    const own = plan.packages.filter((entry) => hasPhase(entry, phase) && hostOf(entry, ledger) === host);
    return new Set(own.map((entry) => ledger[phase].get(entry.name)?.state ?? (isSolo(entry) ? 'done' : 'waiting')));
  }
}
