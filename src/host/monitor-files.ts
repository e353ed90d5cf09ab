import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { JournalReader } from '../commdir/journal.js';
import { type Monitor, monitorFileName, parseMonitor } from '../config/monitor.js';
import { readTextFile } from '../config/text-file.js';
import { printProperties } from '../formats/properties.js';
import type { Command } from '../planning/commands.js';
import { exists, replaceFile } from '../system/files.js';
import { openToolbox } from '../tools/host-setup.js';
import type { HostPhase } from './host-phase.js';
import { jobFiles } from './job-spec.js';
import { ProgressReporter } from './progress-reporter.js';
import { writeSumgList } from './publish.js';
import { RunRecords } from './runner/run-records.js';
import { taskProgress } from './runner/task-file.js';
import { type StateEdit, StateFile } from './state-file.js';

const DEFAULT_INTERVAL_S = 2;

/** Keeps the state files and monitor properties of one phase of one host up to date, and turns edits of them into commands. */
export class MonitorFiles {
  intervalMs: number = DEFAULT_INTERVAL_S * 1000;
  readonly stateFiles: StateFile[];
  private readonly localMonitor: string;
  private readonly reporter: ProgressReporter;
  private copiedMonitor: string | undefined;
  private readonly stopped = new Set<string>();

  constructor(
    private readonly hostPhase: HostPhase,
    private readonly filesDir: string,
  ) {
    const { commDir, host, phase } = hostPhase;
    this.stateFiles = [commDir.hostPath(host), filesDir].map((directory) => new StateFile(directory, host, phase));
    this.localMonitor = join(filesDir, monitorFileName(phase));
    this.reporter = new ProgressReporter(hostPhase);
  }

  /** The commands that the operator's edits stand for. */
  async readEdits(): Promise<Command[]> {
    const journal = await this.journal();
    if (!journal) return [];
    const edits = (await Promise.all(this.stateFiles.map((file) => file.readEdits(journal)))).flat();
    const commands: Command[] = [];
    for (const edit of new Map(edits.map((each) => [each.name, each])).values())
      commands.push(...(await this.commandFor(edit, journal)));
    const { host, phase, commDir } = this.hostPhase;
    for (const path of [commDir.monitorPath(host, phase), this.localMonitor]) {
      const { jobNum, jobNumInEffect } = await readTextFile(path)
        .then((text) => parseMonitor(phase, path, text ?? ''))
        .catch((): Monitor => ({}));
      const isEdited = jobNum !== undefined && jobNumInEffect !== undefined && jobNum !== jobNumInEffect;
      if (isEdited) commands.push({ type: 'set-jobs', host, [phase]: jobNum });
    }
    return commands;
  }

  /** Overwrites edits of the state files, so they must have been dealt with. */
  async writeFiles(): Promise<void> {
    const journal = await this.journal();
    if (!journal) return;
    for (const file of this.stateFiles) {
      const movedTo = await file.write(journal);
      if (movedTo)
        this.hostPhase.log.warning(
          `File '${file.path}' already exists. It is not this copy's and has no effect. It is kept as ${movedTo}.`,
        );
    }
    await this.copyMonitor(journal);
    if (this.hostPhase.phase === 'export' && journal.ledger.export.size > 0)
      await writeSumgList(this.hostPhase.commDir);
    await this.reporter.report(journal);
  }

  /** A host that was given up, or was away when the copy was cancelled, ends what it still runs. It needs no server for that. */
  async stopBarredJobs(): Promise<void> {
    const journal = await this.journal();
    const { commDir, host, phase, log } = this.hostPhase;
    if (!journal || !(await commDir.barsWork(journal.plan, host))) return;
    const own = journal.entries.filter(
      (entry) => entry.host === host && entry.phase === phase && entry.state === 'running',
    );
    for (const { name, generation } of own.filter((entry) => !this.stopped.has(`${entry.name}/${entry.generation}`))) {
      const files = await this.filesOf(name, journal);
      const run = files && new RunRecords(files.runDir, generation);
      if (await run?.isRunning()) {
        await run?.stop();
        log.warning(
          `The ${phase} of ${name} was stopped: the copy was cancelled, or another host has taken over from ${host}.`,
        );
      }
      this.stopped.add(`${name}/${generation}`);
    }
  }

  /** Undefined before the preparation, and on a spare that has no part in the copy yet. */
  private async journal(): Promise<JournalReader | undefined> {
    const { commDir, host, phase } = this.hostPhase;
    return (await exists(commDir.monitorPath(host, phase))) ? commDir.readJournal() : undefined;
  }

  private async commandFor({ name, from, to }: StateEdit, journal: JournalReader): Promise<Command[]> {
    const { phase, log } = this.hostPhase;
    const packages = [name];
    const wantsDone = to === '+' || to === '++';
    if (from.startsWith('+') && (to === '0' || to === '-'))
      return [{ type: 'redo', packages, export: phase === 'export' }];
    if (from === '-' && to === '0') return [{ type: 'reset', packages, phase }];
    if ((from === '-' || from === '0') && wantsDone) {
      // If the operator has run R3load by hand, nothing is left out, and one more run confirms it.
      const files = await this.filesOf(name, journal);
      const ranByHand = from === '-' && files && (await taskProgress(files.taskFile)).isComplete;
      return [ranByHand ? { type: 'reset', packages, phase } : { type: 'skip', packages }];
    }
    log.warning(`The edit of ${name} from ${from} to ${to.slice(0, 20)} in ${phase}_state.properties has no effect.`);
    return [];
  }

  private async filesOf(name: string, { plan }: JournalReader): Promise<ReturnType<typeof jobFiles> | undefined> {
    const { hostPhase } = this;
    const entry = plan.packages.find((candidate) => candidate.name === name);
    return (
      entry &&
      jobFiles({
        commDir: hostPhase.commDir,
        plan,
        entry,
        hostPhase,
        monitor: await hostPhase.commDir.readMonitor(hostPhase.host, hostPhase.phase),
      })
    );
  }

  private async copyMonitor({ plan }: JournalReader): Promise<void> {
    const { commDir, host, phase } = this.hostPhase;
    const text = await readTextFile(commDir.monitorPath(host, phase));
    if (text === undefined || text === this.copiedMonitor) return;
    const monitor = await commDir.readMonitor(host, phase);
    this.intervalMs = (monitor.monitorTimeout ?? DEFAULT_INTERVAL_S) * 1000;
    await mkdir(this.filesDir, { recursive: true });
    await replaceFile(this.localMonitor, text, { mode: 0o600, durable: false });
    this.copiedMonitor = text;
    const { mask } = await openToolbox(this.hostPhase, monitor, plan.tools);
    const shown = Object.entries(monitor).map(
      ([key, value]) => [key, value === undefined ? undefined : mask(String(value))] as const,
    );
    await replaceFile(commDir.path('info', `${phase}_props_${host}.txt`), printProperties(shown), { durable: false });
  }
}
