import type { CommDir } from '../commdir/commdir.js';
import { readCopyState, withDropOrders } from '../commdir/copy-state.js';
import { showMoves } from '../commdir/distribution-status.js';
import { CurrentJournal, entryFor, type JournalReader, writeEntries } from '../commdir/journal.js';
import type { Monitor } from '../config/monitor.js';
import { readTextFile } from '../config/text-file.js';
import { compareMeasures } from '../copy/compare.js';
import { withProperty } from '../formats/properties.js';
import { writeSumgList } from '../host/publish.js';
import { closeStateFiles } from '../host/state-file.js';
import { isHostName } from '../planning/commands.js';
import type { Failover, LostWork } from '../planning/failover.js';
import { isSettled } from '../planning/jobs.js';
import type { JournalEntry } from '../planning/ledger.js';
import { PHASES, type Phase } from '../planning/plan.js';
import type { JobRef } from '../planning/scheduler.js';
import { writeSummary } from '../reports/summary.js';
import { UserError } from '../system/errors.js';
import { exists, makeFolder, replaceFile, statIfPresent } from '../system/files.js';
import { lockHolder } from '../system/lock.js';
import { heartbeating } from './heartbeat.js';
import type { CommDirActivities, CopyResult, JobRequest, OpenedCopy, RunOptions } from './types.js';

const MAX_PROBLEMS_IN_HISTORY = 20;

export function commDirActivities(commDir: CommDir): CommDirActivities {
  const current = new CurrentJournal(commDir);
  const record = async (entries: JournalEntry[]): Promise<void> => {
    const names = new Set((await readJournal(current)).plan.packages.map(({ name }) => name));
    for (const { name, phase, host } of entries) {
      if (!names.has(name) || !PHASES.includes(phase)) throw new UserError('The plan has no such job.');
      if (host !== undefined) checked(host);
    }
    await writeEntries(commDir, entries);
  };
  return {
    openCopy: (options) => heartbeating(() => openCopy(commDir, current, options)),
    withdrawResult: () => heartbeating(() => withdrawResult(commDir)),
    recordDecisions: (decisions) => heartbeating(() => record(decisions.map(entryFor))),
    recordMoves: (decisions) =>
      heartbeating(async () => {
        await record(decisions.map(entryFor));
        await showMoves(commDir, await readJournal(current));
      }),
    recordRefusal: (host, request, reason) => heartbeating(() => record([refusalOf(host, request, reason)])),
    recordPause: (paused) => heartbeating(() => commDir.paused.write(paused)),
    recordJobNumbers: (host, slots) => heartbeating(() => recordJobNumbers(commDir, host, slots)),
    retireHost: (failover) => heartbeating(() => retireHost(commDir, current, failover)),
    recordCancel: (handedOut = []) =>
      heartbeating(async () => {
        await commDir.result.write({ state: 'cancelled', problems: [] });
        return jobsToStop(commDir, await readJournal(current), handedOut);
      }),
    compareMeasures: (scope, measured = []) =>
      heartbeating(async () => {
        const journal = await readLoadedJournal(current);
        const { at, passed, tables, rows, problems } = await compareMeasures(commDir, journal, scope, measured);
        return { at, passed, tables, rows, problems: problems.slice(0, MAX_PROBLEMS_IN_HISTORY) };
      }),
    closeCopy: (problems, verifiedAt) =>
      heartbeating(async () => closeCopy(commDir, await readLoadedJournal(current), problems, verifiedAt)),
  };
}

export async function withdrawResult(commDir: CommDir): Promise<void> {
  await commDir.result.remove();
  await commDir.verification.remove();
}

async function readJournal(current: CurrentJournal): Promise<JournalReader> {
  const journal = await current.read();
  // The preparation may have run on another host, and NFS can hide its files for a while. So this is retried.
  if (!journal) throw new Error('commDir does not show the plan yet.');
  return journal;
}

/** The journals are the proof that all is loaded. If they lag behind on NFS, the next attempt finds them complete. */
async function readLoadedJournal(current: CurrentJournal): Promise<JournalReader> {
  const journal = await readJournal(current);
  const open = journal.plan.packages.find(
    ({ name }) => !isSettled(journal.ledger.import.get(name) ?? { state: 'waiting' }),
  );
  if (open) throw new Error(`commDir does not show the import of ${open.name} as finished.`);
  return journal;
}

/** A job that a worker has been handed may have begun, although its journal does not show that here yet. */
async function jobsToStop(
  commDir: CommDir,
  { ledger }: JournalReader,
  handedOut: (JobRef & { host: string })[],
): Promise<JobRef[]> {
  const jobs: JobRef[] = PHASES.flatMap((phase) => [...ledger[phase].values()]).filter(
    ({ state }) => state === 'running',
  );
  for (const job of handedOut) {
    const isUnseen = (ledger[job.phase].get(job.name)?.generation ?? 0) < job.generation;
    if (isUnseen && (await lockHolder(commDir.phaseLock(checked(job.host), job.phase)))) jobs.push(job);
  }
  return jobs.map(({ phase, name, generation }) => ({ phase, name, generation }));
}

async function openCopy(
  commDir: CommDir,
  current: CurrentJournal,
  { dropExisting, rebalance }: RunOptions,
): Promise<OpenedCopy> {
  const journal = await readJournal(current);
  const { plan } = journal;
  const state = await readCopyState(commDir, journal, rebalance);
  return {
    planId: plan.id,
    canMeasure: plan.tools === 'builtin',
    state: dropExisting ? withDropOrders(state, plan) : state,
  };
}

function refusalOf(host: string, request: JobRequest, reason: string): JournalEntry {
  const { name, phase, generation, redo } = request;
  const failure = { lines: reason.split('\n').map((line) => line.trim()), cause: 'setup' } as const;
  return { name, phase, generation, redo, host, state: 'failed', at: new Date().toISOString(), failure };
}

async function recordJobNumbers(commDir: CommDir, host: string, slots: Partial<Record<Phase, number>>): Promise<void> {
  for (const phase of PHASES) {
    const jobs = slots[phase];
    if (jobs === undefined) continue;
    const change = (text: string): string =>
      withProperty(withProperty(text, 'jobNum', Number(jobs)), 'jobNumInEffect', Number(jobs));
    await copyMonitor(commDir, phase, { from: host, to: host }, change);
  }
}

async function retireHost(commDir: CommDir, current: CurrentJournal, failover: Failover): Promise<LostWork> {
  for (const phase of PHASES) {
    if (await exists(commDir.monitorPath(checked(failover.to), phase))) continue;
    await copyMonitor(commDir, phase, failover, (text) => withProperty(text, 'orderBy', 'size'));
  }
  await commDir.failovers.write([...((await commDir.failovers.read()) ?? []), failover]);
  const { entries, ledger } = await readJournal(current);
  const imports = entries.filter(({ phase, host }) => phase === 'import' && host === failover.from);
  const begun = new Set(imports.filter(({ state }) => state === 'running').map(({ name }) => name));
  // Where a create failed, the object in the way is not the copy's, and a clean-up would drop it.
  const finished = new Set(imports.filter(({ state }) => state === 'done').map(({ name }) => name));
  for (const { name, failure } of imports) if (failure?.cause === 'create' && !finished.has(name)) begun.delete(name);
  return { begun: [...begun], done: [...finished].filter((name) => ledger.import.get(name)?.state === 'done') };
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

async function closeCopy(
  commDir: CommDir,
  journal: JournalReader,
  problems: string[],
  verifiedAt: string | undefined,
): Promise<CopyResult> {
  const isVerified = verifiedAt !== undefined;
  const verification = await commDir.verification.read();
  if (isVerified && !verification) throw new Error('commDir does not show the verification yet.');
  const omitted: string[] = [];
  for (const host of (await commDir.hostsOf(journal.plan)).all) {
    const { omit } = await commDir.readMonitor(host, 'import').catch((): Monitor => ({}));
    if (omit) omitted.push(`The object types ${omit} of the packages of ${host}, because of importOmit.`);
  }
  const result: CopyResult = { state: problems.length === 0 ? 'complete' : 'failed', problems, omitted, isVerified };
  await closeStateFiles(commDir, journal);
  await showMoves(commDir, journal);
  await writeSumgList(commDir);
  await writeSummary(commDir, journal, result);
  await commDir.result.write(result);
  return result;
}
