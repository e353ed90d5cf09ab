import { encodeName } from '../formats/names.js';
import { groupBy, sum } from '../planning/collections.js';
import { hasPhase, isSchemaOrViews, type PlannedPackage } from '../planning/plan.js';
import { plural } from '../status/figures.js';
import { isSameHostPhase, type Run } from '../status/timeline.js';
import type { Facts } from './facts.js';
import { measuredTimeText } from './figures.js';

export interface Advice {
  /** How much of this run the finding is about. It is measured, and no promise of a saving. */
  seconds: number;
  title: string;
  finding: string;
  /** Options and commands stand between backticks. */
  remedy: string;
}

/** A finding about less of the copy's time than this is left out. */
const WORTHWHILE = 0.1;
const MOSTLY_BUSY = 0.8;
const MAX_ADVICE = 5;

/** What would shorten the next run, weightiest first. Only the critical path decides when a copy ends. */
export function adviceOn(facts: Facts): Advice[] {
  const { timeline } = facts;
  const path = timeline.runs.filter(({ critical }) => critical);
  const least = (WORTHWHILE * (timeline.end - timeline.start)) / 1000;
  return [longPackages, tooFewSlots, unevenHosts, failures, idleTime, verification]
    .flatMap((rule) => rule(facts, path) ?? [])
    .filter(({ seconds }) => seconds > 0 && seconds >= least)
    .sort((a, b) => b.seconds - a.seconds)
    .slice(0, MAX_ADVICE);
}

function longPackages(facts: Facts, path: Run[]): Advice[] {
  const packages = new Map(facts.plan.packages.map((entry) => [entry.name, entry]));
  const finished = path.filter(({ outcome }) => outcome === 'done');
  // Among many like it, a package is long only because the copy is short.
  const least = (2 * WORTHWHILE * (facts.timeline.end - facts.timeline.start)) / 1000;
  return [...groupBy(finished, ({ name }) => name)].flatMap(([name, runs]) => {
    const [entry, seconds] = [packages.get(name), secondsOf(runs)];
    if (!entry || seconds < least || isSchemaOrViews(entry) || entry.kind === 'create') return [];
    if (!runs.some((run) => leavesSlotsIdle(run, facts))) return [];
    const phases = [...new Set(runs.map(({ phase }) => phase))].join(' and ');
    const finding = `The ${phases} of ${name} took ${measuredTimeText(seconds)} of the critical path, in one process at a time.`;
    const remedy = remedyFor(entry, facts, seconds);
    return remedy ? [{ seconds, finding, ...remedy }] : [];
  });
}

/** While all slots are busy, smaller pieces would only queue. */
function leavesSlotsIdle(run: Run, { timeline }: Facts): boolean {
  const { start, end } = run;
  const runs = timeline.runs.filter((other) => isSameHostPhase(other, run));
  const busy = sum(runs, (other) => Math.max(Math.min(other.end, end) - Math.max(other.start, start), 0));
  const slots = timeline.lanes.find((lane) => isSameHostPhase(lane, run))?.slots ?? 1;
  return busy < MOSTLY_BUSY * slots * (end - start) || runs.length === 1;
}

/** Nothing for a package whose time went into starting processes, since more packages would start more. */
function remedyFor(
  { name, kind }: PlannedPackage,
  { times }: Facts,
  seconds: number,
): Pick<Advice, 'title' | 'remedy'> | undefined {
  const own = times.flatMap(({ tables }) => tables.filter((entry) => entry.package === name));
  const total = sum(own, (entry) => entry.seconds);
  const byTable = [...groupBy(own, ({ table }) => table)].map(([table, phases]) => ({
    table,
    seconds: sum(phases, (entry) => entry.seconds),
  }));
  const [slowest] = byTable.sort((a, b) => b.seconds - a.seconds);
  if (!slowest || total < seconds / 2) return undefined;
  if (kind === 'finish') {
    return {
      title: `Build the indexes of ${slowest.table} faster`,
      remedy: 'Give the target more memory and processes for building indexes. On Oracle, see `parallel_index_import`.',
    };
  }
  if (kind === 'part') {
    return {
      title: `Split ${slowest.table} into more parts`,
      remedy:
        'Raise its number in `table_splitter_tables.txt`. With `spreadSplitTables`, several hosts share the parts.',
    };
  }
  if (slowest.seconds >= total / 2) {
    const line = `${encodeName(slowest.table).replaceAll('`', '%60')}%4`;
    return {
      title: `Split the table ${slowest.table}`,
      remedy: `Add a line such as \`${line}\` to \`table_splitter_tables.txt\`.`,
    };
  }
  return {
    title: `Cut ${name} into smaller packages`,
    remedy: `It holds ${plural(byTable.length, 'table')}. Set a lower \`packageLimit\` in \`package_splitter_cmd.properties\`.`,
  };
}

function tooFewSlots({ plan, timeline }: Facts, path: Run[]): Advice[] {
  const waitedFor = path.filter((_, index) => path[index + 1]?.waitedFor === 'slot');
  // SQLite has one writer at a time.
  const growable = timeline.lanes.filter(({ phase }) => phase === 'export' || plan.dbType !== 'SQLITE');
  return growable.map(({ host, phase, slots }) => {
    const seconds = secondsOf(waitedFor.filter((run) => isSameHostPhase(run, { host, phase })));
    return {
      seconds,
      title: `Run more ${phase}s at once on ${host}`,
      finding: `For ${measuredTimeText(seconds)} of the critical path, a job waited for a free slot there. The ${phase} ran ${plural(slots, 'job')} at a time.`,
      remedy: `If that machine and the ${phase === 'export' ? 'source' : 'target'} had processors and disks to spare, raise \`${host}.${phase}JobNum\`.`,
    };
  });
}

/** Only work that could have moved counts: packages with rows whose job had not begun. */
function unevenHosts({ plan, timeline, status }: Facts): Advice | undefined {
  const movable = new Set(plan.packages.filter((entry) => hasPhase(entry, 'export')).map(({ name }) => name));
  const runs = timeline.runs.filter(({ name }) => movable.has(name));
  const firstTries = [...groupBy(runs, ({ phase, name }) => `${phase} ${name}`).values()].flatMap((job) =>
    job.slice(0, 1),
  );
  const lastToBegin = firstTries.at(-1);
  const [firstIdle] = status.hosts
    .filter(({ retired }) => !retired)
    .map(({ host }) => ({
      host,
      since: runs.reduce((latest, run) => (run.host === host ? Math.max(latest, run.end) : latest), timeline.start),
    }))
    .sort((a, b) => a.since - b.since);
  if (!firstIdle || !lastToBegin) return undefined;
  const seconds = (lastToBegin.start - firstIdle.since) / 1000;
  return {
    seconds,
    title: 'Share the work more evenly',
    finding: `${lastToBegin.host} still had jobs to begin ${measuredTimeText(seconds)} after ${firstIdle.host} had loaded its last rows.`,
    remedy:
      "Distribute by this run's times with `timeDir`. With `rebalance`, a host that is early takes packages from the others.",
  };
}

function failures(_: Facts, path: Run[]): Advice {
  const lost = path.flatMap((run, index) =>
    run.outcome === 'done' ? [] : [{ name: run.name, ms: (path[index + 1]?.start ?? run.end) - run.start }],
  );
  const names = [...new Set(lost.map(({ name }) => name))];
  const seconds = sum(lost, ({ ms }) => ms) / 1000;
  return {
    seconds,
    title: 'Remove the causes of the failures',
    finding: `Unfinished runs of ${names.slice(0, 3).join(', ')}${names.length > 3 ? ' and others' : ''}, and the waits after them, took ${measuredTimeText(seconds)} of the critical path.`,
    remedy: 'Mend them before the next run. With `mailTo` or `webhookUrl`, someone hears of a failure at once.',
  };
}

/** The wait after a failure is counted there. */
function idleTime({ timeline }: Facts): Advice {
  let last: Run | undefined;
  let seconds = 0;
  for (const run of timeline.runs) {
    if (last?.outcome === 'done') seconds += Math.max(run.start - last.end, 0) / 1000;
    if (!last || run.end > last.end) last = run;
  }
  return {
    seconds,
    title: 'Close the gaps',
    finding: `For ${measuredTimeText(seconds)}, no job ran on any host.`,
    remedy:
      'Look in the timeline for a pause, an outage or a late start of the import. `distmon start-copy` imports each package as soon as it is exported.',
  };
}

function verification({ status, timeline }: Facts): Advice | undefined {
  if (!status.verification?.method.includes('checksums')) return undefined;
  const seconds = (Date.parse(status.verification.at) - timeline.end) / 1000;
  return {
    seconds,
    title: 'Weigh the time of the verification',
    finding: `It ended ${measuredTimeText(seconds)} after the last job.`,
    remedy: '`verify=counts` is faster, but would not notice a changed value.',
  };
}

function secondsOf(runs: Run[]): number {
  return sum(runs, ({ start, end }) => end - start) / 1000;
}
