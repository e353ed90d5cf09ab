import type { JournalReader } from '../commdir/journal.js';
import type { Monitor } from '../config/monitor.js';
import { hasPhase } from '../planning/plan.js';
import type { JobRequest } from '../planning/run.js';
import { messageOf, UserError } from '../system/errors.js';
import type { HostPhase } from './host-phase.js';
import type { JobContext } from './job-spec.js';
import { RunRecords, runDirOf } from './runner/run-records.js';

/** Finds what a request for a job stands for on this host. */
export class JobLookup {
  private lastGood: Monitor | undefined;
  private lastComplaint: string | undefined;

  constructor(private readonly hostPhase: HostPhase) {}

  /** A request only names work. Anything that the plan does not know is refused. */
  async find(request: JobRequest): Promise<{ context: JobContext; journal: JournalReader }> {
    const { hostPhase } = this;
    const journal = await hostPhase.commDir.readJournal();
    // NFS can show an old plan for a while, so this is worth another attempt.
    if (journal?.plan.id !== request.planId)
      throw new Error(`commDir on ${hostPhase.host} does not show the plan of this copy.`);
    const entry = journal.plan.packages.find(({ name }) => name === request.name);
    const isGeneration = Number.isSafeInteger(request.generation) && request.generation >= 0;
    if (!entry || request.phase !== hostPhase.phase || !hasPhase(entry, hostPhase.phase) || !isGeneration) {
      throw new UserError(
        `${hostPhase.host} refuses this job: the plan has no such package for the ${hostPhase.phase}.`,
      );
    }
    const monitor = { ...(await this.readMonitor()), ...(await foldersInUse(journal, request)) };
    return { context: { commDir: hostPhase.commDir, plan: journal.plan, entry, hostPhase, monitor }, journal };
  }

  /** A slip in an edit must not fail every package of the host. */
  private async readMonitor(): Promise<Monitor> {
    const { commDir, host, phase, log } = this.hostPhase;
    try {
      this.lastGood = await commDir.readMonitor(host, phase);
      this.lastComplaint = undefined;
    } catch (error) {
      const complaint = `${messageOf(error)}\n  Until that is mended, ${this.lastGood ? 'the earlier settings hold' : 'jobs wait'}.`;
      if (complaint !== this.lastComplaint) log.warning(complaint);
      this.lastComplaint = complaint;
    }
    if (!this.lastGood) throw new Error(`The ${phase} properties of ${host} cannot be used. Its monitor log says why.`);
    return this.lastGood;
  }
}

/** A job that has begun stays where it is, even if the folders have been changed in the properties since. */
async function foldersInUse({ ledger }: JournalReader, { phase, name, generation }: JobRequest): Promise<Monitor> {
  const { folders, generation: begun } = ledger[phase].get(name) ?? {};
  if (
    !folders ||
    begun !== generation ||
    !(await new RunRecords(runDirOf(folders.installDir, name), generation).claimant())
  )
    return {};
  return { installDir: folders.installDir, [`${phase}Dirs`]: folders.dataDir };
}
