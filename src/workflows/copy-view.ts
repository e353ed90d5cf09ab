import { ApplicationFailure, condition, setCurrentDetails, setHandler, sleep } from '@temporalio/workflow';
import type { CopyStatus, FailureStatus, PackageStatus, Progress } from '../activities/types.js';
import { didYouMean, nameFinder } from '../planning/lookup.js';
import { PHASES } from '../planning/plan.js';
import { commDirActivities } from './activity-options.js';
import { describeCopy } from './details.js';
import { setLabels } from './labels.js';
import { failuresQuery, packageQuery, statusQuery } from './messages.js';
import { type Copy, isLoading } from './stages.js';

const MAX_ANSWERS = 10;
const RETRY_DELAY = '1m';

/**
 * What the copy workflow shows and answers. The hosts do not report their progress, which would fill the copy's timeline.
 * An activity watches commDir instead, and returns when there is something to tell.
 */
export class CopyView {
  private readonly answers: string[] = [];
  private asOf = Date.now();
  private begun = 0;
  private taken = 0;
  private copy: Copy | undefined;

  constructor(
    private readonly heartbeatMs: number,
    public progress: Progress | undefined,
  ) {
    setHandler(statusQuery, () => ({ ...this.status, asOf: new Date(this.asOf).toISOString() }), {
      description: 'The copy as distmon status --json has it, at the time in asOf',
    });
    setHandler(failuresQuery, () => this.status.failures, { description: 'The packages that wait for the operator' });
    setHandler(packageQuery, (name) => this.find(name), { description: 'One package: "NAME"' });
    this.show();
  }

  follow(copy: Copy): void {
    this.copy = copy;
    this.show();
    void this.keepFollowing(copy);
  }

  note(lines: string[]): void {
    this.answers.push(...lines.slice(0, MAX_ANSWERS));
    this.answers.splice(0, this.answers.length - MAX_ANSWERS);
    this.show();
  }

  show(): void {
    const { status, copy } = this;
    const hasFailed = copy?.state.result?.state === 'failed';
    const state = hasFailed
      ? 'failed'
      : status.failures.length > 0
        ? 'blocked'
        : copy?.state.work.paused
          ? 'paused'
          : copy?.state.work.follow === 'begun'
            ? 'following'
            : 'running';
    if (!copy?.state.result || hasFailed) setLabels({ state });
    setCurrentDetails(describeCopy(copy, status, this.asOf, this.answers));
  }

  refresh(): Promise<void> {
    return this.take(commDirActivities(this.heartbeatMs, 'Read the progress').readProgress());
  }

  private async keepFollowing({ state }: Copy): Promise<void> {
    for (;;) {
      await condition(() => (isLoading(state.work) || state.work.follow === 'begun') && !state.result);
      const { progress } = this;
      const summary = progress && `From ${Math.floor(progress.progress * 100)} % on`;
      await this.take(commDirActivities(this.heartbeatMs, summary).followProgress(progress?.marks));
    }
  }

  /** A reading that was begun before the last one that has come back is out of date. */
  private async take(reading: Promise<Progress>): Promise<void> {
    const number = ++this.begun;
    const progress = await reading.catch(() => sleep(RETRY_DELAY));
    if (progress && number > this.taken) [this.progress, this.asOf, this.taken] = [progress, Date.now(), number];
    this.show();
  }

  private find(typed: unknown): PackageStatus & { failure?: FailureStatus } {
    const { packages, failures } = this.status;
    const given = typeof typed === 'object' && typed !== null && 'name' in typed ? typed.name : typed;
    const names = packages.map(({ name }) => name);
    const name = typeof given === 'string' ? nameFinder(names)(given) : undefined;
    const entry = packages.find((each) => each.name === name);
    if (entry) return { ...entry, failure: failures.find((each) => each.name === name) };
    throw ApplicationFailure.nonRetryable(
      typeof given === 'string'
        ? `The copy has no package ${given}.${didYouMean(given, names)}`
        : 'package takes a name, as in "SAPVIEW".',
    );
  }

  private get status(): CopyStatus {
    const { marks: _, ...progress } = this.progress ?? UNREAD;
    const packages = progress.packages.map(([name, kind, host, size, exported, imported, flags]): PackageStatus => {
      const [skipped, blocked, ready] = [flags.includes('s'), flags.includes('b'), flags.includes('r')];
      return { name, kind, host, size, export: exported, import: imported, skipped, blocked, ready };
    });
    // Of a great many failures only the first come with their lines. Each has them in its own workflow.
    const described = new Set(progress.failures.map(({ name }) => name));
    const others = packages.flatMap(({ name, host, ...symbols }) =>
      PHASES.filter((phase) => symbols[phase] === '-' && !described.has(name)).map(
        (phase) => ({ name, phase, host, lines: [] as string[] }) as FailureStatus,
      ),
    );
    return { ...progress, packages, failures: [...progress.failures, ...others] };
  }
}

const NO_JOBS = {
  total: 0,
  initial: 0,
  running: 0,
  completed: 0,
  failed: 0,
  blocked: 0,
  size: 0,
  completedSize: 0,
  progress: 0,
};
const UNREAD: Progress = {
  ...{ state: 'preparing', paused: false, progress: 0, totals: { export: NO_JOBS, import: NO_JOBS } },
  ...{ running: [], packages: [], hosts: [], failures: [], problems: [], notCopied: [], warnings: [] },
};
