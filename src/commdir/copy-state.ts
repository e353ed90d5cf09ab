import { resolve } from 'node:path';
import type { Monitor } from '../config/monitor.js';
import { DEFAULT_JOBS } from '../config/options.js';
import { readTextFile } from '../config/text-file.js';
import { contentLines } from '../formats/properties.js';
import { unquote } from '../formats/quotes.js';
import type { CopyState, Job } from '../planning/jobs.js';
import { nameFinder } from '../planning/lookup.js';
import type { Plan } from '../planning/plan.js';
import { plainPackageName } from '../planning/resolve-packages.js';
import { type HostSetup, restoreState } from '../planning/restore.js';
import { UsageError } from '../system/errors.js';
import type { CommDir } from './commdir.js';
import type { JournalReader } from './journal.js';

/** The whole state of a copy, from commDir alone. */
export async function readCopyState(
  commDir: CommDir,
  { plan, ledger }: JournalReader,
  rebalance?: boolean,
): Promise<CopyState> {
  const { all, retired } = await commDir.hostsOf(plan);
  const setups = await Promise.all(all.map((host) => readHostSetup(commDir, plan, host)));
  // What is left out of a package must not depend on where it happens to go.
  const omits = await Promise.all(all.map(async (host) => (await commDir.readMonitor(host, 'import')).omit ?? ''));
  const mayMove = rebalance && new Set(omits).size === 1;
  const state = restoreState(plan, ledger, setups, (await commDir.paused.read()) ?? false, mayMove);
  return { ...state, hosts: state.hosts.filter(({ host, jobs }) => !retired.has(host) || jobs.import.length > 0) };
}

/** Tells each import that creates objects, and has yet to begin, to drop what stands in their way. */
export function withDropOrders(state: CopyState, { packages }: Plan): CopyState {
  const creators = new Set(packages.filter(({ kind }) => kind !== 'part' && kind !== 'finish').map(({ name }) => name));
  const order = (job: Job): Job =>
    creators.has(job.name) && (job.state === 'waiting' || job.state === 'unexported') && job.redo?.method !== 'clean'
      ? { ...job, redo: { method: 'clean', generation: job.generation + 1 } }
      : job;
  const hosts = state.hosts.map((host) => ({ ...host, jobs: { ...host.jobs, import: host.jobs.import.map(order) } }));
  const schema = state.schema && { ...state.schema, job: order(state.schema.job) };
  return { ...state, schema, hosts, views: { ...state.views, job: order(state.views.job) } };
}

export async function readHostSetup(commDir: CommDir, plan: Plan, host: string): Promise<HostSetup> {
  const [exporter, importer] = [await commDir.readMonitor(host, 'export'), await commDir.readMonitor(host, 'import')];
  return {
    host,
    slots: { export: exporter.jobNum ?? DEFAULT_JOBS, import: importer.jobNum ?? DEFAULT_JOBS },
    order: {
      export: await readOrder(commDir, plan, host, exporter),
      import: await readOrder(commDir, plan, host, importer),
    },
  };
}

async function readOrder(
  commDir: CommDir,
  { packages }: Plan,
  host: string,
  { orderBy = 'size' }: Monitor,
): Promise<string[]> {
  const names = packages.map(({ name }) => name);
  if (orderBy === 'size') return [];
  if (orderBy === 'name') return names.sort();
  const path = resolve(commDir.hostPath(host), orderBy);
  const content = await readTextFile(path);
  if (content === undefined)
    throw new UsageError(`${path}, the orderBy file of ${host}, does not exist.`, 'correct its monitor properties.');
  const find = nameFinder(names);
  return contentLines(content)
    .map(({ text }) => unquote(text))
    .flatMap((name) => find(name) ?? find(plainPackageName(name)) ?? []);
}
