import { basename } from 'node:path';
import type { ProgressReport } from '../commdir/commdir.js';
import { logCopyPath } from '../commdir/job-paths.js';
import type { JournalReader } from '../commdir/journal.js';
import type { Mask } from '../config/secrets.js';
import { databaseLabel } from '../loader/url.js';
import { freeBytes } from '../system/disk.js';
import { messageOf } from '../system/errors.js';
import { foldersOf, openToolbox } from '../tools/host-setup.js';
import type { HostPhase } from './host-phase.js';
import { jobFiles } from './job-spec.js';
import { copyNewLines } from './log-copy.js';
import { taskProgress } from './runner/task-file.js';

/** Puts into commDir what the displays on other machines cannot see: free space, and the logs and tasks of running jobs. */
export class ProgressReporter {
  private written: string | undefined;
  private lastComplaint: string | undefined;
  /** A run keeps the secrets that it began with, even if the profile is edited meanwhile. */
  private masks = new Map<string, Mask>();

  constructor(private readonly hostPhase: HostPhase) {}

  /** Never fails, so that the state files do not wait for it. */
  async report(journal: JournalReader): Promise<void> {
    const complaint = await this.look(journal).then(() => undefined, messageOf);
    if (complaint && complaint !== this.lastComplaint)
      this.hostPhase.log.warning(`The displays are not up to date: ${complaint}`);
    this.lastComplaint = complaint;
  }

  private async look({ plan, ledger }: JournalReader): Promise<void> {
    const { hostPhase } = this;
    const { commDir, host, phase } = hostPhase;
    const monitor = await commDir.readMonitor(host, phase);
    // Without the profile there is no telling what is secret in a log.
    const toolbox = await openToolbox(hostPhase, monitor, plan.tools).catch(() => undefined);
    const running: ProgressReport['running'] = [];
    const masks = new Map<string, Mask>();
    for (const entry of plan.packages) {
      const latest = ledger[phase].get(entry.name);
      if (latest?.state !== 'running' || latest.host !== host) continue;
      const { name, generation, folders } = latest;
      const inUse = { ...monitor, installDir: folders?.installDir ?? monitor.installDir };
      const files = jobFiles({ commDir, plan, entry, hostPhase, monitor: inUse });
      const key = `${name}/${generation}`;
      const mask = this.masks.get(key) ?? toolbox?.mask;
      if (mask) {
        masks.set(key, mask);
        await copyNewLines(files.log, logCopyPath(commDir, host, phase, basename(files.log)), mask);
      }
      // R3load rewrites the task file as it goes, so it may be unreadable just now.
      const tasks = await taskProgress(files.taskFile).catch(() => undefined);
      if (tasks?.total) running.push({ name, generation, tasks: { done: tasks.done, total: tasks.total } });
    }
    this.masks = masks;
    const free = await freeBytes(foldersOf(hostPhase, monitor).dataDir).catch(() => undefined);
    await this.write({
      // Three digits are all that is shown, and spare commDir a write for every block.
      freeBytes: free && Number(free.toPrecision(3)),
      database: toolbox && plan.tools === 'builtin' ? databaseLabel(toolbox.env) : undefined,
      running,
    });
  }

  private async write(report: ProgressReport): Promise<void> {
    const { commDir, host, phase } = this.hostPhase;
    const file = commDir.progressReport(host, phase);
    if (JSON.stringify(report) === this.written && (await file.stamp())) return;
    await file.write(report, { durable: false });
    this.written = JSON.stringify(report);
  }
}
