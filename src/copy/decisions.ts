// Writes to commDir what the operator or a workflow has decided. A payload only names things, so each name is checked.
import type { CommDir } from '../commdir/commdir.js';
import { showMoves } from '../commdir/distribution-status.js';
import { entryFor, writeEntries } from '../commdir/journal.js';
import { readTextFile } from '../config/text-file.js';
import { withProperty } from '../formats/properties.js';
import { groupBy } from '../planning/collections.js';
import { type Decision, isHostName } from '../planning/commands.js';
import type { Failover, LostWork } from '../planning/failover.js';
import { type JournalEntry, latestEntries } from '../planning/ledger.js';
import { PHASES, type Phase } from '../planning/plan.js';
import type { HandedOutJob, JobRequest } from '../planning/run.js';
import { UserError } from '../system/errors.js';
import { exists, makeFolder, replaceFile, statIfPresent } from '../system/files.js';
import { lockHolder } from '../system/lock.js';

export async function recordMoves(commDir: CommDir, decisions: Decision[]): Promise<void> {
  await record(commDir, decisions.map(entryFor));
  await showMoves(commDir, await commDir.awaitJournal());
}

export async function recordRefusal(
  commDir: CommDir,
  host: string,
  request: JobRequest,
  reason: string,
): Promise<void> {
  const { name, phase, generation, redo } = request;
  const failure = { lines: reason.split('\n').map((line) => line.trim()), cause: 'setup' } as const;
  await record(commDir, [
    { name, phase, generation, redo, host, state: 'failed', at: new Date().toISOString(), failure },
  ]);
}

/** Bars the lost host from further work, and returns what the journals know of its imports. */
export async function retireHost(commDir: CommDir, failover: Failover): Promise<LostWork> {
  for (const phase of PHASES) {
    if (await exists(commDir.monitorPath(checked(failover.to), phase))) continue;
    await copyMonitor(commDir, phase, failover, (text) => withProperty(text, 'orderBy', 'size'));
  }
  await commDir.failovers.write([...((await commDir.failovers.read()) ?? []), failover]);
  const { entries, ledger } = await commDir.awaitJournal();
  const imports = entries.filter(({ phase, host }) => phase === 'import' && host === failover.from);
  const begun = new Set(imports.filter(({ state }) => state === 'running').map(({ name }) => name));
  // Where a create failed, the object in the way is not the copy's, and a clean-up would drop it.
  const finished = new Set(imports.filter(({ state }) => state === 'done').map(({ name }) => name));
  for (const { name, failure } of imports) if (failure?.cause === 'create' && !finished.has(name)) begun.delete(name);
  return { begun: [...begun], done: [...finished].filter((name) => ledger.import.get(name)?.state === 'done') };
}

export async function recordCancel(commDir: CommDir, handedOut: HandedOutJob[]): Promise<HandedOutJob[]> {
  await commDir.result.write({ state: 'cancelled', problems: [] });
  const { ledger } = await commDir.awaitJournal();
  const running = latestEntries(ledger).filter(({ state }) => state === 'running');
  const unseen = handedOut.filter((job) => (ledger[job.phase].get(job.name)?.generation ?? 0) < job.generation);
  const jobs = [...running, ...(await servedJobs(commDir, unseen))];
  return jobs.map(({ host = '', phase, name, generation }) => ({ host, phase, name, generation }));
}

/** The jobs whose host has a worker. Those may have begun, although no journal shows that here yet. */
export async function servedJobs(commDir: CommDir, jobs: HandedOutJob[]): Promise<HandedOutJob[]> {
  const served: HandedOutJob[] = [];
  for (const [lock, own] of groupBy(jobs, ({ host, phase }) => commDir.phaseLock(checked(host), phase))) {
    if (await lockHolder(lock)) served.push(...own);
  }
  return served;
}

async function record(commDir: CommDir, entries: JournalEntry[]): Promise<void> {
  const names = new Set((await commDir.awaitJournal()).plan.packages.map(({ name }) => name));
  for (const { name, phase, host } of entries) {
    if (!names.has(name) || !PHASES.includes(phase)) throw new UserError('The plan has no such job.');
    if (host !== undefined) checked(host);
  }
  await writeEntries(commDir, entries);
}

export async function copyMonitor(
  commDir: CommDir,
  phase: Phase,
  { from, to }: Failover,
  change: (text: string) => string,
): Promise<void> {
  const source = commDir.monitorPath(checked(from), phase);
  const text = await readTextFile(source);
  if (text === undefined) throw new Error(`${source} is missing.`);
  await makeFolder(commDir.hostPath(checked(to)));
  await replaceFile(commDir.monitorPath(to, phase), change(text), { mode: (await statIfPresent(source))?.mode });
}

function checked(host: string): string {
  if (!isHostName(host)) throw new UserError('That is not the name of a host.');
  return host;
}
