import { readFile } from 'node:fs/promises';
import type { CommDir } from '../commdir/commdir.js';
import { readHostSetup } from '../commdir/copy-state.js';
import { structurePath } from '../commdir/job-paths.js';
import { readInputFiles } from '../config/input-files.js';
import { Problems } from '../config/problems.js';
import { parseStr, tablesOf } from '../formats/str.js';
import { arrange, type Layout, type Slots } from '../planning/arrange.js';
import { type Forecast, forecast, type Scenario } from '../planning/forecast.js';
import { chooseOpening } from '../planning/opening.js';
import { PHASES, type Plan, type PlannedPackage } from '../planning/plan.js';
import type { HostSetup } from '../planning/restore.js';
import { withTimes } from '../planning/times.js';
import { UsageError } from '../system/errors.js';
import { type Call, type OpenCopy, openCopy, report } from './common/call.js';

export interface Prediction extends Forecast {
  /** `share`: the plan has no times, so each length is a part of the whole. */
  unit: 'seconds' | 'share';
  rebalance: boolean;
  /** For the packages that are worth splitting and have one table: that table. */
  tables: Record<string, string>;
}

export interface PlanFlags {
  hosts?: number;
  jobs?: number;
  exportJobs?: number;
  importJobs?: number;
}

/** Plays the prepared copy from its start, and changes nothing. */
export async function predictCopy(call: Call<PlanFlags>): Promise<Prediction> {
  const { flags } = call;
  const opened = await openCopy(call);
  const { settings, commDir } = opened;
  const { plan } = await commDir.requireJournal();
  const layout = { ...plan, packages: await timedPackages(opened, plan) };
  const isTimed = plan.sizeUnit === 'seconds' || layout.packages.some(({ seconds }) => seconds);
  const setups = await Promise.all(plan.hosts.map((host) => readHostSetup(commDir, plan, host)));
  const scenario: Scenario = {
    ...(isWhatIf(flags) ? rearranged(layout, whatIfSlots(setups, flags), isTimed) : asPrepared(layout, setups)),
    rebalance: settings.options.rebalance ?? false,
    spreadSplitTables: settings.options.spreadSplitTables ?? false,
  };
  const result = forecast(scenario);
  return {
    unit: isTimed ? 'seconds' : 'share',
    rebalance: scenario.rebalance,
    ...(isTimed ? result : asShares(result)),
    tables: await singleTablesIn(commDir, plan, result.splits?.packages ?? []),
  };
}

async function timedPackages({ settings, listener }: OpenCopy, plan: Plan): Promise<PlannedPackage[]> {
  if (settings.options.timeDir === undefined) return plan.packages;
  const problems = new Problems();
  const { times } = (await readInputFiles(settings, problems)).sizes;
  report(problems, listener);
  const timed = times && withTimes(plan.packages, times.byPhase);
  if (timed) return timed;
  throw new UsageError(
    `The reports in ${settings.options.timeDir} have none of this copy's packages.`,
    'name the reports of a run of the same system, or leave timeDir out.',
  );
}

function isWhatIf({ hosts, jobs, exportJobs, importJobs }: PlanFlags): boolean {
  return (hosts ?? jobs ?? exportJobs ?? importJobs) !== undefined;
}

type Arrangement = Pick<Scenario, 'layout' | 'slots' | 'first'>;

function asPrepared(layout: Layout, setups: HostSetup[]): Arrangement {
  const slots = checked(Object.fromEntries(setups.map((setup) => [setup.host, setup.slots])));
  return { layout, slots, first: Object.fromEntries(setups.map(({ host, order }) => [host, order])) };
}

function rearranged(given: Layout, slots: Slots, isTimed: boolean): Arrangement {
  const layout = { ...given, packages: arrange(given, slots) };
  const openings = Object.entries(slots).map(([host, jobs]) => [
    host,
    { export: isTimed ? chooseOpening(layout, host, jobs) : [], import: [] },
  ]);
  return { layout, slots, first: Object.fromEntries(openings) };
}

/** Further hosts are like the first. */
function whatIfSlots(setups: HostSetup[], flags: PlanFlags): Slots {
  const hosts = Array.from({ length: flags.hosts ?? setups.length }, (_, index) => {
    const { export: exports = 0, import: imports = 0 } = (setups[index] ?? setups[0])?.slots ?? {};
    const jobs = {
      export: flags.exportJobs ?? flags.jobs ?? exports,
      import: flags.importJobs ?? flags.jobs ?? imports,
    };
    return [setups[index]?.host ?? `(new ${index + 1 - setups.length})`, jobs];
  });
  return checked(Object.fromEntries(hosts));
}

function checked(slots: Slots): Slots {
  for (const [host, jobs] of Object.entries(slots)) {
    const phase = PHASES.find((candidate) => jobs[candidate] === 0);
    if (phase)
      throw new UsageError(
        `${host} runs no ${phase} jobs now, so the copy would not end.`,
        'give a number with --jobs.',
      );
  }
  return slots;
}

/** Sizes are no durations, so each length becomes a part of the whole. */
function asShares({ duration, lowerBound, hosts, criticalPath, splits }: Forecast): Forecast {
  const share = (length: number): number => (duration > 0 ? length / duration : 1);
  return {
    duration: 1,
    lowerBound: share(lowerBound),
    hosts: hosts.map((host) => ({ ...host, end: share(host.end) })),
    criticalPath: criticalPath.map((run) => ({ ...run, start: share(run.start), end: share(run.end) })),
    splits: splits && { ...splits, duration: share(splits.duration) },
  };
}

/** The table of each of these packages that has only one. */
async function singleTablesIn(
  commDir: CommDir,
  plan: Plan,
  packages: { name: string }[],
): Promise<Record<string, string>> {
  const found: [string, string][] = [];
  for (const { name } of packages) {
    const entry = plan.packages.find((candidate) => (candidate.table ?? candidate.name) === name);
    const [table, second] = entry ? tablesOf(parseStr(await readFile(structurePath(commDir, entry), 'latin1'))) : [];
    if (table && !second) found.push([name, table.name]);
  }
  return Object.fromEntries(found);
}
