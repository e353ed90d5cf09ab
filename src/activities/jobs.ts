import { appendToJournal, type JournalReader } from '../commdir/journal.js';
import type { Mask } from '../config/secrets.js';
import { showCommand } from '../config/tool-commands.js';
import type { Failure, JournalEntry } from '../planning/ledger.js';
import { hasPhase } from '../planning/plan.js';
import type { JobEnding } from '../planning/scheduler.js';
import { freeBytes } from '../system/disk.js';
import { messageOf, UsageError, UserError } from '../system/errors.js';
import { inspect } from './dbtool.js';
import { foldersOf, openToolbox, r3loadOf } from './host-setup.js';
import { takeInstallDir } from './install-dir.js';
import { type JobContext, jobFiles, jobSpec } from './job-spec.js';
import type { Lane } from './lane.js';
import { heartbeating } from './long-running.js';
import { publishJob } from './publish.js';
import { attachOrStart, type Launch } from './runner/attach.js';
import { RunRecords } from './runner/run-records.js';
import { ended, failed, type RunEnd } from './runner/spec.js';
import { taskProgress } from './runner/task-file.js';
import type { Toolbox } from './toolbox.js';
import type { JobActivities, JobRequest, JobResult } from './types.js';

/** The activities that run R3load for one phase of one host. */
export function jobActivities(lane: Lane): JobActivities {
  // Attempts of one generation overlap after an outage or a continue-as-new. They share one piece of work.
  const underway = new Map<string, Promise<JobResult>>();
  const share = (request: JobRequest): Promise<JobResult> => {
    const key = `${request.planId}/${request.name}/${request.generation}`;
    const work = underway.get(key) ?? runJob(lane, request).finally(() => underway.delete(key));
    underway.set(key, work);
    return work;
  };
  const progress = async (request: JobRequest): Promise<string> => {
    const { done, total } = await taskProgress(jobFiles((await contextOf(lane, request)).context).taskFile);
    return `${done} of ${total} tasks`;
  };
  return {
    runJob: (request) =>
      heartbeating(
        () => share(request),
        () => progress(request),
      ),
    stopJob: (request) =>
      heartbeating(async () => {
        const { context } = await contextOf(lane, request);
        await new RunRecords(jobFiles(context).runDir, request.generation).stop();
        return share(request);
      }),
  };
}

const FULL_BELOW_BYTES = 256 * 1024;

const ENDINGS: Record<Exclude<JournalEntry['state'], 'running'>, JobEnding> = {
  done: 'done',
  retrying: 'retry',
  failed: 'failed',
  waiting: 'stopped',
  skipped: 'stopped',
};

async function runJob(lane: Lane, request: JobRequest): Promise<JobResult> {
  const { context, journal } = await contextOf(lane, request);
  const { name, phase, generation, failures, redo } = request;
  const known = journal.ledger[phase].get(name);
  if (known && known.generation > generation) return { ending: 'stopped' };
  if (known?.generation === generation && known.state !== 'running') return { ending: ENDINGS[known.state] };

  const identity = { name, phase, generation, host: lane.host, failures, redo };
  const since = known?.generation === generation ? known.at : new Date().toISOString();
  if (known?.generation !== generation)
    await appendToJournal(lane.commDir, { ...identity, state: 'running', at: since });

  const toolbox = openToolbox(lane, context.monitor, context.plan.tools);
  const mask = await toolbox.then(
    (opened) => opened.mask,
    () => undefined,
  );
  const run = new RunRecords(jobFiles(context).runDir, generation);
  const end = await execute(lane, context, run, async () => launchOf(lane, context, request, await toolbox));
  // Without the profile there is no telling what is secret in the log.
  if (end.ending !== 'done' && mask) await publishJob(context, false, mask);
  if (end.ending === 'done') await publishJob(context, true, (await toolbox).mask);

  const failure = end.ending === 'failed' ? await explain(end.failure, context, mask) : undefined;
  const mayRetry = failure?.cause === undefined && !request.isLastTry;
  const state = ({ done: 'done', stopped: 'waiting', failed: mayRetry ? 'retrying' : 'failed' } as const)[end.ending];
  await appendToJournal(lane.commDir, {
    ...identity,
    state,
    since,
    at: end.at,
    failure,
    failures: failure && failures + 1,
  });
  if (failure) lane.log.error([`The ${phase} of ${name} failed:`, ...failure.lines].join('\n  '));
  else lane.log.info(`The ${phase} of ${name} ${state === 'done' ? 'is complete' : 'was stopped'}.`);
  return { ending: ENDINGS[state], error: failure?.lines[0] };
}

/** On a full disk not even the log or the wrapper's record can be written, and trying again cannot help. */
async function explain(failure: Failure, { lane, monitor }: JobContext, mask: Mask = String): Promise<Failure> {
  const lines = failure.lines.map((line) => mask(line));
  const { dataDir, installDir } = foldersOf(lane, monitor);
  for (const folder of [dataDir, installDir]) {
    if ((await freeBytes(folder)) < FULL_BELOW_BYTES)
      return { ...failure, lines: [`No space is left in ${folder}.`, ...lines], cause: failure.cause ?? 'setup' };
  }
  return { ...failure, lines };
}

/** The journal has the start by now, so whoever bars this host or cancels the copy either sees the job or is seen here. */
async function execute(
  lane: Lane,
  { commDir, plan }: JobContext,
  run: RunRecords,
  launch: () => Promise<Launch>,
): Promise<RunEnd> {
  const isBarred = await commDir.barsWork(plan, lane.host);
  try {
    if (isBarred && !(await run.claimant())) return ended('stopped');
    if (isBarred) await run.stop();
    return await attachOrStart(run, launch, lane.signal);
  } catch (error) {
    lane.signal.throwIfAborted();
    // Should R3load be running after all, the next generation waits for it.
    return failed({
      lines: messageOf(error)
        .split('\n')
        .map((line) => line.trim()),
      cause: error instanceof UserError ? 'setup' : undefined,
    });
  }
}

async function launchOf(
  lane: Lane,
  context: JobContext,
  { generation, redo }: JobRequest,
  toolbox: Toolbox,
): Promise<Launch> {
  const { commDir, plan, monitor } = context;
  const spec = { ...(await jobSpec(context, r3loadOf(lane, monitor, toolbox))), generation, redo };
  const owner = { planId: plan.id, host: lane.host, phase: lane.phase };
  await takeInstallDir(spec.files.installDir, owner, (await commDir.hostsOf(plan)).retired);
  if (redo?.method === 'clean' && plan.tools === 'builtin') await refuseToDropInSource(context, toolbox);
  lane.log.info(`The ${lane.phase} of ${context.entry.name} starts.`);
  for (const [purpose, argv] of [
    ['task file, if it has none', spec.createTasks],
    [lane.phase, spec.load],
  ] as const) {
    lane.log.command(`${context.entry.name}, ${purpose}: ${showCommand(argv.map(toolbox.mask))}`);
  }
  return { spec, env: toolbox.env };
}

/** The check before the copy saw one machine's profiles. This host has its own. */
async function refuseToDropInSource({ commDir, lane }: JobContext, target: Toolbox): Promise<void> {
  const source = await commDir
    .readMonitor(lane.host, 'export')
    .then((monitor) => openToolbox({ ...lane, phase: 'export' }, monitor, 'builtin'))
    .then((toolbox) => inspect({ toolbox, side: 'source' }))
    .catch(() => undefined);
  if (source && source.identity === (await identityOf(target))) {
    throw new UsageError(
      `On ${lane.host}, the import profile leads to the source, ${source.label}.`,
      'correct that profile.',
    );
  }
}

function identityOf(target: Toolbox): Promise<string | undefined> {
  return inspect({ toolbox: target, side: 'target' }).then(
    ({ identity }) => identity,
    () => undefined,
  );
}

/** A request only names work. Anything that the plan does not know is refused. */
async function contextOf(lane: Lane, request: JobRequest): Promise<{ context: JobContext; journal: JournalReader }> {
  const { commDir } = lane;
  const journal = await lane.journal.read();
  // NFS can show an old plan for a while, so this is worth another attempt.
  if (journal?.plan.id !== request.planId)
    throw new Error(`commDir on ${lane.host} does not show the plan of this copy.`);
  const entry = journal.plan.packages.find(({ name }) => name === request.name);
  const isGeneration = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;
  if (!entry || request.phase !== lane.phase || !hasPhase(entry, lane.phase) || !isGeneration(request.generation)) {
    throw new UserError(`${lane.host} refuses this job: the plan has no such package for the ${lane.phase}.`);
  }
  const monitor = await commDir.readMonitor(lane.host, lane.phase);
  return { context: { commDir, plan: journal.plan, entry, lane, monitor }, journal };
}
