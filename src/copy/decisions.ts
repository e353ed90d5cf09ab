import type { CommDir } from '../commdir/commdir.js';
import { showMoves } from '../commdir/distribution-status.js';
import { entryFor, writeEntries } from '../commdir/journal.js';
import { readTextFile } from '../config/text-file.js';
import { withProperty } from '../formats/properties.js';
import type { Decision } from '../planning/commands.js';
import { isHostName } from '../planning/commands.js';
import type { Failover, LostWork } from '../planning/failover.js';
import type { JournalEntry } from '../planning/ledger.js';
import { latestEntries } from '../planning/ledger.js';
import type { Phase } from '../planning/plan.js';
import { PHASES } from '../planning/plan.js';
import type { JobRequest } from '../planning/run.js';
import type { JobRef } from '../planning/scheduler.js';
import { UserError } from '../system/errors.js';
import { exists, makeFolder, replaceFile, statIfPresent } from '../system/files.js';
import { lockHolder } from '../system/lock.js';
// Writes to commDir what the operator or a workflow has decided. A payload only names things, so each name is checked.

export async function recordDecisions(commDir: CommDir, decisions: Decision[]): Promise<void> {
  await record(commDir, decisions.map(entryFor));
}

export async function recordMoves(commDir: CommDir, decisions: Decision[]): Promise<void> {
  await recordDecisions(commDir, decisions);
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

export async function recordJobNumbers(
  commDir: CommDir,
  host: string,
  slots: Partial<Record<Phase, number>>,
): Promise<void> {
  for (const phase of PHASES) {
    const jobs = slots[phase];
    if (jobs === undefined) continue;
    const change = (text: string): string =>
      withProperty(withProperty(text, 'jobNum', Number(jobs)), 'jobNumInEffect', Number(jobs));
    await copyMonitor(commDir, phase, { from: host, to: host }, change);
  }
}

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

export async function recordCancel(commDir: CommDir, handedOut: (JobRef & { host: string })[] = []): Promise<JobRef[]> {
  await commDir.result.write({ state: 'cancelled', problems: [] });
  const { ledger } = await commDir.awaitJournal();
  const jobs: JobRef[] = latestEntries(ledger).filter(({ state }) => state === 'running');
  // A job that a worker has been handed may have begun, although its journal does not show that here yet.
  for (const job of handedOut) {
    const isUnseen = (ledger[job.phase].get(job.name)?.generation ?? 0) < job.generation;
    if (isUnseen && (await lockHolder(commDir.phaseLock(checked(job.host), job.phase)))) jobs.push(job);
  }
  return jobs.map(({ phase, name, generation }) => ({ phase, name, generation }));
}

async function record(commDir: CommDir, entries: JournalEntry[]): Promise<void> {
  const names = new Set((await commDir.awaitJournal()).plan.packages.map(({ name }) => name));
  for (const { name, phase, host } of entries) {
    if (!names.has(name) || !PHASES.includes(phase)) throw new UserError('The plan has no such job.');
    if (host !== undefined) checked(host);
  }
  await writeEntries(commDir, entries);
}

async function copyMonitor(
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
