import { hostname } from 'node:os';
import { relative, resolve } from 'node:path';
import { entryFor, type JournalReader, writeEntries } from '../../commdir/journal.js';
import type { Monitor } from '../../config/monitor.js';
import {
  EARLIER_COMMAND,
  HIDDEN,
  recordedOptions,
  recordOptions,
  withEarlierOptions,
} from '../../config/option-record.js';
import { Problems } from '../../config/problems.js';
import { optionName, type Settings } from '../../config/settings.js';
import { showCommand } from '../../config/tool-commands.js';
import { wordsFor } from '../../config/typed-options.js';
import type { Inspection } from '../../formats/dbtool.js';
import { SCHEMA_PACKAGE } from '../../formats/str.js';
import { ownerFile } from '../../host/install-dir.js';
import { runningIn } from '../../host/runner/run-records.js';
import type { Job } from '../../planning/jobs.js';
import { type JournalEntry, latestEntries } from '../../planning/ledger.js';
import { PHASES, type Phase } from '../../planning/plan.js';
import { removePreparation } from '../../prepare/folders.js';
import { UsageError } from '../../system/errors.js';
import { lockHolder, tryLock } from '../../system/lock.js';
import { foldersOf, type PhaseSettings } from '../../tools/host-setup.js';
import type { OpenCopy } from '../common/call.js';
import { giveUpLiveCopy } from '../common/live-copy.js';
import { withConnection } from '../common/with-server.js';
import { cleanPhase } from '../export-import/clean-all.js';
import { type Inspected, toolboxHere } from './check.js';

/** A phase of a host whose files are on this machine. */
interface PhaseHere {
  hostPhase: PhaseSettings;
  monitor: Monitor;
  filesDir: string;
}

const MAX_NAMED = 20;

/**
 * Ends the workflows of the first try, and removes its dumps, task files and preparation. It touches no table. If it
 * is interrupted, what is left is the first try with no job done, or a copy that is not prepared.
 */
export async function discardFirstTry(opened: OpenCopy, journal: JournalReader): Promise<void> {
  const { settings, commDir, listener } = opened;
  const place = { settings, commDir, journal: undefined, tools: journal.plan.tools };
  const mask = (await toolboxHere(place, 'export').catch(() => undefined))?.mask ?? String;
  const lock = await tryLock(commDir.lock('prepare'));
  if ('holder' in lock) {
    const { pid, machine } = lock.holder;
    throw new UsageError(`The copy is being prepared by process ${pid} on ${machine}.`, 'wait for it, or stop it.');
  }
  try {
    await withConnection(opened, ({ copy }) => copy.terminate('The copy starts over.'));
    // The workflow may have handed out a job since the checks.
    const problems = new Problems();
    const phases = await checkFirstTryIsIdle(opened, await journal.refresh(), problems);
    problems.throwIfAny();
    await giveUpLiveCopy(opened);
    await commDir.live.replication.remove();
    await writeEntries(commDir, latestEntries(journal.ledger).map(forgotten));
    await commDir.withdrawResult();
    for (const phase of phases) await cleanPhase({ ...phase, commDir, journal: undefined });
    await removePreparation(settings, commDir);
    // The next start-copy then has what was typed, should this one end before it has prepared.
    await commDir.options.write({ options: recordOptions(settings.given, (value) => mask(value) !== value) });
    listener.say('The dumps and the preparation of the first try are removed.');
  } finally {
    await lock.release();
  }
}

/** Refuses to start over while anything works on the copy, or another machine has its files. Returns the phases to clean. */
export async function checkFirstTryIsIdle(
  opened: OpenCopy,
  journal: JournalReader,
  problems: Problems,
): Promise<PhaseHere[]> {
  const { commDir } = opened;
  const { all, retired } = await commDir.hostsOf(journal.plan);
  const phases: PhaseHere[] = [];
  const busy: string[] = [];
  const elsewhere = new Set<string>();
  for (const host of all) {
    for (const phase of PHASES) {
      const here = await phaseHere(opened, host, phase);
      const installDir = here && foldersOf(here.hostPhase, here.monitor).installDir;
      const isOwn = installDir && (await ownerFile(installDir).read())?.planId === journal.plan.id;
      if (isOwn) phases.push(here);
      const isRunning = isOwn && (await runningIn(installDir)).length > 0;
      if (isRunning || (!retired.has(host) && (await isAtWork(opened, journal, host, phase))))
        busy.push(`the ${phase} of ${host}`);
      if (!here && !retired.has(host) && hasFiles(journal, host, phase)) elsewhere.add(host);
    }
  }
  if (busy.length > 0)
    problems.refuse(
      `The copy cannot start over while it runs: ${busy.join(', ')}.`,
      'stop it with distmon cancel, and run this command again.',
    );
  if (elsewhere.size > 0) {
    problems.refuse(
      `The first try has left files on ${[...elsewhere].join(', ')}, which this machine cannot remove.`,
      'on each of them, stop the worker, run distmon import --cleanAll and distmon export --cleanAll, and start the worker. Then run this command again.',
    );
  }
  return phases;
}

/** The settings of a start over: an option that was typed for the first try holds until it is given anew. */
export async function withOptionsOfFirstTry(
  { settings, commDir, listener }: OpenCopy,
  planId: string | undefined,
  problems: Problems,
): Promise<Settings> {
  const record = await commDir.options.read();
  if (!record || record.planId !== planId) return settings;
  // The tables may have got rows of their own since, and the target may be another.
  const earlier = recordedOptions(record, settings.given).filter(({ key }) => optionName(key) !== 'truncate');
  const merged = withEarlierOptions(settings, earlier);
  const kept = merged.given.filter(({ origin }) => origin === EARLIER_COMMAND);
  for (const { key } of kept.filter(({ value }) => value.includes(HIDDEN)))
    problems.refuse(
      `${key} was given to the first try, and was not kept, since it may hold a secret.`,
      `give --${key} again, if need be with an empty value.`,
    );
  const words = wordsFor(kept.filter(({ value }) => !value.includes(HIDDEN)));
  if (words.length > 0) listener.say(`As in the first try: ${showCommand(words)}`);
  return merged;
}

/** The import replaces only what it creates, so the rest of the first try's objects are the operator's to drop. */
export function warnOfLeftovers(
  first: Inspection | undefined,
  { source, target }: Inspected,
  problems: Problems,
): void {
  if (!first || !source || !target) return;
  const [copied, toCopy] = [first, source].map(({ objects }) => new Set(objects.map(({ key }) => key)));
  const left = target.objects.filter(
    ({ key, kind, isShared }) =>
      copied?.has(key) && !toCopy?.has(key) && !isShared && /table|view|sequence|function|procedure|type/.test(kind),
  );
  if (left.length === 0) return;
  const names = left.slice(0, MAX_NAMED).map(({ kind, name }) => `${kind} ${name}`);
  problems.warn(
    undefined,
    `These are no longer part of the copy, and stay in the target as the first try left them: ${names.join(', ')}${left.length > MAX_NAMED ? ', ...' : '.'} Drop those that are not wanted, or that depend on what is replaced.`,
  );
}

async function phaseHere({ settings, commDir }: OpenCopy, host: string, phase: Phase): Promise<PhaseHere | undefined> {
  const last = await commDir.worker(host, phase).read();
  // The working directory of a local copy may have been moved, or be a duplicate of the one that the record names.
  const isLocal = last?.command === 'local' && settings.options.local;
  if (!last || (!isLocal && last.machine !== hostname())) return undefined;
  const workDir = isLocal ? settings.workDir : last.workDir;
  return {
    hostPhase: { settings: { ...settings, workDir }, host, phase, profilePhase: phase },
    monitor: await commDir.readMonitor(host, phase).catch((): Monitor => ({})),
    filesDir: resolve(workDir, relative(last.workDir, last.filesDir)),
  };
}

/** A worker that merely waits for work is no obstacle. */
async function isAtWork(
  { commDir }: OpenCopy,
  { ledger }: JournalReader,
  host: string,
  phase: Phase,
): Promise<boolean> {
  if (!(await lockHolder(commDir.phaseLock(host, phase)))) return false;
  if ((await commDir.worker(host, phase).read())?.command !== 'worker') return true;
  return [...ledger[phase].values()].some((entry) => entry.host === host && entry.state === 'running');
}

/** Whether a job has run there since the last `cleanAll`. SAPSCHEMA is forgotten only with the last host's tables. */
function hasFiles({ entries, ledger }: JournalReader, host: string, phase: Phase): boolean {
  const isForgotten = (latest: JournalEntry | undefined): boolean =>
    latest?.state === 'waiting' && latest.redo?.method === 'fresh';
  return entries.some(
    (entry) =>
      entry.host === host &&
      entry.phase === phase &&
      entry.state === 'running' &&
      entry.name !== SCHEMA_PACKAGE &&
      !isForgotten(ledger[phase].get(entry.name)),
  );
}

/** Two generations on, to get past one that the workflow has handed out and no host has begun. */
function forgotten({ name, phase, host, generation: last }: JournalEntry): JournalEntry {
  const generation = last + 2;
  const job: Job = { name, state: 'waiting', generation, redo: { method: 'fresh', generation } };
  return entryFor({ phase, host, job });
}
