// What the workflows read from commDir: the copy workflow what is left to do, and each host's workflow its jobs.
import type { CommDir } from '../commdir/commdir.js';
import { readCopyState, withDropOrders } from '../commdir/copy-state.js';
import type { JournalReader } from '../commdir/journal.js';
import { asOnlyJob, type HostState, isFinished, isSettled, type SchemaOrViewsJob } from '../planning/jobs.js';
import type { JobScope, OpenWork, RunOptions } from '../planning/run.js';

export async function readOpenWork(commDir: CommDir, record?: string): Promise<OpenWork> {
  const journal = await journalWith(commDir, record);
  const { schema, hosts, views, splitTables } = await readCopyState(commDir, journal);
  const open = new Map(
    hosts.flatMap(({ host, jobs }) =>
      jobs.import.filter((job) => !isSettled(job)).map(({ name, generation }) => [name, { name, generation, host }]),
    ),
  );
  const tables = splitTables.map(({ table, steps }) => ({
    table,
    steps: steps.map((step) => step.flatMap((name) => open.get(name) ?? [])).filter((step) => step.length > 0),
  }));
  const unlessSettled = (only?: SchemaOrViewsJob): OpenWork['views'] =>
    only && !isSettled(only.job) ? { host: only.host, generation: only.job.generation } : undefined;
  const following = await commDir.live.following.read();
  const follow = following?.isOver ? 'done' : following ? 'begun' : 'due';
  return {
    ...(journal.plan.pairing?.live === 'follow' && {
      follow,
      verifiedAt: following && (await commDir.verification.read())?.at,
    }),
    isLive: journal.plan.pairing?.live && true,
    planId: journal.plan.id,
    canMeasure: journal.plan.tools === 'builtin',
    paused: (await commDir.paused.read()) ?? false,
    hosts: hosts.map((state) => ({ host: state.host, slots: state.slots, isOpen: !isFinished(state) })),
    schema: unlessSettled(schema),
    views: unlessSettled(views),
    tables: tables.filter(({ steps }) => steps.length > 0),
  };
}

export async function readJobs(
  commDir: CommDir,
  { host, only }: JobScope,
  options: RunOptions,
  record?: string,
): Promise<HostState> {
  const journal = await journalWith(commDir, record);
  const recorded = await readCopyState(commDir, journal, options.rebalance);
  const state = options.dropExisting ? withDropOrders(recorded, journal.plan) : recorded;
  const job = only && state[only]?.job;
  const own = only ? job && asOnlyJob({ job, host }, false) : state.hosts.find((each) => each.host === host);
  return own ?? { host, slots: { export: 0, import: 0 }, paused: false, jobs: { export: [], import: [] } };
}

/** Another machine may have written the record. Temporal tries the activity again until it shows here. */
async function journalWith(commDir: CommDir, record: string | undefined): Promise<JournalReader> {
  const journal = await commDir.awaitJournal();
  if (record !== undefined && !journal.has(record)) throw new Error('commDir does not show the last command yet.');
  return journal;
}
