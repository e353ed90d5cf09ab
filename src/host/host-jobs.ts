import type { JobRequest, JobResult } from '../planning/run.js';
import { openToolbox } from '../tools/host-setup.js';
import type { Toolbox } from '../tools/toolbox.js';
import type { HostPhase } from './host-phase.js';
import { JobLookup } from './job-lookup.js';
import { jobFiles } from './job-spec.js';
import { runJob } from './run-job.js';
import { RunRecords } from './runner/run-records.js';
import { taskProgress } from './runner/task-file.js';
import { WrapperPool } from './runner/wrapper-pool.js';
import { SourceGuard } from './source-guard.js';
/** The jobs of one phase of one host. */
export class HostJobs {
  private readonly lookup: JobLookup;
  private readonly guard: SourceGuard;
  private readonly wrappers: WrapperPool;
  /** Attempts of one generation overlap after an outage or a continue-as-new. They share one piece of work. */
  private readonly underway = new Map<string, Promise<JobResult>>();

  constructor(private readonly hostPhase: HostPhase) {
    this.lookup = new JobLookup(hostPhase);
    this.guard = new SourceGuard(hostPhase);
    this.wrappers = new WrapperPool(hostPhase.signal);
  }

  run(request: JobRequest): Promise<JobResult> {
    const { hostPhase, guard, wrappers, underway } = this;
    const key = `${request.planId}/${request.name}/${request.generation}`;
    const start = async (): Promise<JobResult> =>
      runJob({ hostPhase, guard, wrappers, request, ...(await this.lookup.find(request)) });
    const work = underway.get(key) ?? start().finally(() => underway.delete(key));
    underway.set(key, work);
    return work;
  }

  async stop(request: JobRequest): Promise<JobResult> {
    const { context } = await this.lookup.find(request);
    await new RunRecords(jobFiles(context).runDir, request.generation).stop();
    return this.run(request);
  }

  async progress(request: JobRequest): Promise<string> {
    const { done, total } = await taskProgress(jobFiles((await this.lookup.find(request)).context).taskFile);
    return `${done} of ${total} tasks`;
  }

  /** The phase's tools for the verification, in which the source, measured in place of the target, would always pass. */
  async checkedToolbox(): Promise<Toolbox> {
    const { commDir, host, phase } = this.hostPhase;
    const journal = await commDir.awaitJournal();
    const toolbox = await openToolbox(this.hostPhase, await commDir.readMonitor(host, phase), journal.plan.tools);
    await this.guard.admit(toolbox, journal);
    return toolbox;
  }
}
