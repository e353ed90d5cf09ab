import { appendToJournal, type JournalReader } from '../commdir/journal.js';
import type { Mask } from '../config/secrets.js';
import { showCommand } from '../config/tool-commands.js';
import { MEASURES_VARIABLE, OVERLAP_VARIABLE } from '../loader/program/start.js';
import type { Failure, JournalEntry } from '../planning/ledger.js';
import type { JobRequest, JobResult } from '../planning/run.js';
import type { JobEnding } from '../planning/scheduler.js';
import { freeBytes } from '../system/disk.js';
import { messageOf, UserError } from '../system/errors.js';
import { foldersOf, openToolbox, r3loadOf } from '../tools/host-setup.js';
import { inSnapshot } from '../tools/live.js';
import type { Toolbox } from '../tools/toolbox.js';
import type { HostPhase } from './host-phase.js';
import { takeInstallDir } from './install-dir.js';
import { factsOf } from './job-facts.js';
import { type JobContext, jobFiles, jobSpec } from './job-spec.js';
import { awaitExportStart, hasExportEndedWell } from './overlap.js';
import { publishJob } from './publish.js';
import { attachOrStart } from './runner/attach.js';
import { RunRecords } from './runner/run-records.js';
import { ended, failed, type RunEnd, type RunSpec } from './runner/spec.js';
import type { WrapperPool } from './runner/wrapper-pool.js';
import type { SourceGuard } from './source-guard.js';

interface Assignment {
  hostPhase: HostPhase;
  guard: SourceGuard;
  wrappers: WrapperPool;
  request: JobRequest;
  context: JobContext;
  journal: JournalReader;
}

const FULL_BELOW_BYTES = 256 * 1024;

const ENDINGS: Record<Exclude<JournalEntry['state'], 'running'>, JobEnding> = {
  done: 'done',
  retrying: 'retry',
  failed: 'failed',
  waiting: 'stopped',
  skipped: 'stopped',
};

/** Runs one generation of a job, or attaches to it, and writes its start and its end to the journal. */
export async function runJob(assignment: Assignment): Promise<JobResult> {
  const { hostPhase, request, context, journal } = assignment;
  const { name, phase, generation, failures, redo } = request;
  const known = journal.ledger[phase].get(name);
  const isKnown = known?.generation === generation;
  if (known && known.generation > generation) return { ending: 'stopped' };
  if (isKnown && known.state !== 'running') return { ending: ENDINGS[known.state], failure: known.failure };

  if (!isKnown) await refuseIfOutdated(assignment);
  if (!isKnown) await assignment.guard.awaitExport(journal, context.entry);
  const isOverlap = request.overlaps !== undefined;
  const found = isOverlap ? await awaitExportStart(journal, request, hostPhase.signal) : undefined;
  if (found === 'never' && !isKnown) return { ending: 'stopped' };
  const overlaps = found === 'never' ? undefined : found;
  const oldRows = oldRowsOf(assignment);
  const identity = { name, phase, generation, host: hostPhase.host, failures, redo };
  const since = isKnown ? known.at : new Date().toISOString();
  if (!isKnown)
    await appendToJournal(hostPhase.commDir, {
      ...identity,
      state: 'running',
      at: since,
      folders: foldersOf(hostPhase, context.monitor),
    });

  const toolbox = openToolbox(hostPhase, context.monitor, context.plan.tools);
  const mask = await toolbox.then(
    (opened) => opened.mask,
    () => undefined,
  );
  const own = await execute(assignment, async () => launchOf(assignment, await toolbox, { oldRows, overlaps }));
  const counts =
    !isOverlap || own.ending === 'stopped' || (await hasExportEndedWell(journal, request, hostPhase.signal));
  const end = counts ? own : ended('stopped');
  // Without the profile there is no telling what is secret in the log.
  if (end.ending !== 'done' && mask) {
    // The log's trouble may be why the job failed, and must not keep that from being recorded.
    await publishJob(context, false, mask).catch((error: unknown) =>
      hostPhase.log.warning(`The log of ${name} was not copied to commDir: ${messageOf(error)}`),
    );
  }
  if (end.ending === 'done') await publishJob(context, true, (await toolbox).mask);
  const facts = end.ending === 'done' ? await factsOf(context, end) : {};

  const failure = end.ending === 'failed' ? await explain(end.failure, context, mask) : undefined;
  const mayRetry = failure?.cause === undefined && !request.isLastTry;
  const state = ({ done: 'done', stopped: 'waiting', failed: mayRetry ? 'retrying' : 'failed' } as const)[end.ending];
  await appendToJournal(hostPhase.commDir, {
    ...identity,
    state,
    since,
    at: end.at,
    failure,
    failures: failure && failures + 1,
    ...facts,
  });
  for (const warning of facts.warnings ?? []) hostPhase.log.warning(warning);
  if (failure) hostPhase.log.error([`The ${phase} of ${name} failed:`, ...failure.lines].join('\n  '));
  else hostPhase.log.info(`The ${phase} of ${name} ${state === 'done' ? 'is complete' : 'was stopped'}.`);
  return { ending: ENDINGS[state], failure };
}

/** The workflow is about to withdraw such a job, and to hand it out again with or without an order to drop. */
async function refuseIfOutdated({ hostPhase, request: { phase, dropExisting } }: Assignment): Promise<void> {
  if (phase === 'export' || dropExisting === undefined) return;
  const inForce = (await hostPhase.commDir.runOptions.read())?.dropExisting ?? dropExisting;
  if (inForce !== dropExisting) throw new Error('The job was handed out with another choice of --drop-existing.');
}

/** An import that creates its own tables needs no such warning: its create fails where rows are left. */
function oldRowsOf({ request, context, journal }: Assignment): RunSpec['oldRows'] {
  const hasRun = journal.entries.some(
    ({ name, phase, state }) => name === request.name && phase === 'import' && state === 'running',
  );
  if (request.phase === 'export' || !hasRun) return undefined;
  if (context.monitor.omit?.includes('T')) return 'in any case';
  return context.entry.kind === 'part' ? 'unless dropped' : undefined;
}

/** The journal has the start by now, so whoever bars this host or cancels the copy either sees the job or is seen here. */
async function execute(
  { hostPhase, wrappers, request, context }: Assignment,
  launch: () => Promise<RunSpec>,
): Promise<RunEnd> {
  const run = new RunRecords(jobFiles(context).runDir, request.generation);
  const isBarred = (await run.stopOrder.read()) || (await hostPhase.commDir.barsWork(context.plan, hostPhase.host));
  try {
    if (isBarred && !(await run.claimant())) return ended('stopped');
    if (isBarred) await run.stop();
    return await attachOrStart(run, launch, wrappers);
  } catch (error) {
    hostPhase.signal.throwIfAborted();
    // Should R3load be running after all, the next generation waits for it.
    const lines = messageOf(error).split('\n');
    return failed({ lines: lines.map((line) => line.trim()), cause: error instanceof UserError ? 'setup' : undefined });
  }
}

async function launchOf(
  assignment: Assignment,
  toolbox: Toolbox,
  orders: Pick<RunSpec, 'oldRows' | 'overlaps'>,
): Promise<RunSpec> {
  const { hostPhase, guard, request, context, journal } = assignment;
  const { commDir, plan, monitor } = context;
  const { name, generation, redo } = request;
  const spec = { ...(await jobSpec(context, r3loadOf(hostPhase, monitor, toolbox))), generation, redo, ...orders };
  const connection = await guard.admit(toolbox, journal);
  const owner = { planId: plan.id, host: hostPhase.host, phase: hostPhase.phase };
  await takeInstallDir(spec.files.installDir, owner, (await commDir.hostsOf(plan)).retired);
  hostPhase.log.info(`The ${hostPhase.phase} of ${name} starts.`);
  hostPhase.log.command(`${name}, task file if it has none: ${showCommand(spec.createTasks.map(toolbox.mask))}`);
  hostPhase.log.command(`${name}, ${hostPhase.phase}: ${showCommand(spec.load.map(toolbox.mask))}`);
  const isLiveExport = plan.pairing?.live !== undefined && hostPhase.phase === 'export';
  const { verify } = (await commDir.runOptions.read()) ?? {};
  const isMeasured = plan.pairing?.revision !== undefined && (verify === 'checksums' || isLiveExport);
  const env = {
    ...(isLiveExport ? await inSnapshot(toolbox, commDir) : toolbox).env,
    ...(isMeasured && { [MEASURES_VARIABLE]: spec.files.measures }),
    ...(orders.overlaps && { [OVERLAP_VARIABLE]: 'yes' }),
  };
  return { ...spec, env, connection };
}

/** On a full disk not even the log or the wrapper's record can be written, and trying again cannot help. */
async function explain(failure: Failure, { hostPhase, monitor }: JobContext, mask: Mask = String): Promise<Failure> {
  const lines = failure.lines.map((line) => mask(line));
  for (const folder of Object.values(foldersOf(hostPhase, monitor))) {
    if ((await freeBytes(folder)) >= FULL_BELOW_BYTES) continue;
    return { ...failure, lines: [`No space is left in ${folder}.`, ...lines], cause: failure.cause ?? 'setup' };
  }
  return { ...failure, lines };
}
