import { CommDir } from '../../commdir/commdir.js';
import { checkChoicesFit, checkNothingIsDropped } from '../../config/choices.js';
import { EARLIER_COMMAND } from '../../config/option-record.js';
import { Problems } from '../../config/problems.js';
import { runOptionsOf } from '../../config/run-options.js';
import { loadSettings } from '../../config/settings.js';
import type { RunOptions } from '../../planning/run.js';
import { checkInputs, checkPreparation, type Preparation } from '../../prepare/context.js';
import type { CopyStatus } from '../../status/status.js';
import { pairingOf } from '../../tools/dbtool.js';
import { type Call, type OpenCopy, refuse, report, statusOf } from '../common/call.js';
import { applyChanges } from '../common/changed-options.js';
import { hasImportBegun } from '../common/checks.js';
import { editedPhases } from '../common/edited-files.js';
import { accountForSource, checkLiveCopyGoesOn, updateReplication } from '../common/live-copy.js';
import { type Outcome, outcomeOf } from '../common/outcome.js';
import { loadSdk } from '../common/with-server.js';
import { type CopyCheck, checkCopy, checkLocalHosts, checkTargetIsStillThere, type Inspected } from './check.js';
import { type Course, chooseCourse } from './course.js';
import { concludeDryRun } from './dry-run.js';
import { type QuickFlags, type QuickStart, readQuickStart } from './quick-start.js';
import { runCopy } from './run.js';
import { discardFirstTry, warnOfLeftovers } from './start-over.js';

export interface StartFlags extends QuickFlags {
  wait?: boolean;
}

/** A copy that has passed its checks, with all that is needed to run it. */
export interface CheckedCopy extends OpenCopy {
  options: RunOptions;
  /** Present if the copy has yet to be prepared. */
  preparation: Preparation | undefined;
  /** Whether to stay attached when packages or the verification have failed. */
  wait: boolean;
  /** Whether the command has done its part, although the copy goes on. */
  isDone?(status: CopyStatus): boolean;
}

/** Resolves the options, checks the copy, and has `run` carry it out unless it is complete already. */
export async function startCopy(
  call: Call<StartFlags>,
  run: (copy: CheckedCopy) => Promise<Outcome> = runCopy,
): Promise<Outcome> {
  const { listener } = call;
  const problems = new Problems();
  const quick = await readQuickStart(call, problems);
  const found = quick
    ? { settings: quick.settings, commDir: quick.commDir, listener }
    : await openOwnFolder(call, problems);
  try {
    return await checkAndRun(call, { found, quick, problems }, run);
  } finally {
    // A dry run changes nothing, and a copy that goes on in the background has not stopped.
    if (!found.settings.options.dryRun && run === runCopy) await accountForSource(found).catch(() => undefined);
  }
}

async function checkAndRun(
  call: Call<StartFlags>,
  { found, quick, problems }: { found: OpenCopy; quick: QuickStart | undefined; problems: Problems },
  run: (copy: CheckedCopy) => Promise<Outcome>,
): Promise<Outcome> {
  const { flags, listener } = call;
  const course = await chooseCourse(call, found, quick, problems);
  const { settings, journal, changes, firstTry } = course;
  const opened = { ...found, settings };
  const check = await describeCopy(opened, course, quick, flags.dropExisting ?? false, problems);
  checkNothingIsDropped(check.pairing, check.dropExisting, problems);
  const options = await problems.attempt(() => resolveRunOptions(check));
  const complete = journal && !settings.options.dryRun ? await statusIfComplete(opened) : undefined;
  // By then the first tool is under way, and this process has nothing to do.
  if (!complete && !settings.options.dryRun) setTimeout(() => loadSdk().catch(() => undefined), 30).unref();
  const inspected = complete ? {} : await checkCopy(check, problems);
  if (journal && !complete) await checkLiveCopyGoesOn(opened, journal.plan.pairing, problems);
  if (firstTry && hasImportBegun(firstTry)) warnOfLeftovers(await opened.commDir.source.read(), inspected, problems);
  if (settings.options.dryRun) return concludeDryRun(check, inspected, problems, listener);
  if (!options || problems.errors.length > 0) refuse(problems, listener);
  report(problems, listener);

  if (firstTry) await discardFirstTry(opened, firstTry);
  await quick?.write(inspected.source);
  const written = quick ? await reopen(call, opened) : opened;
  if (changes) await applyChanges(written, changes);
  if (journal) await updateReplication(written);
  if (complete) {
    await checkTargetIsStillThere(written);
    listener.say('Nothing is left to do.');
    return outcomeOf(complete, written, 'distmon start-copy');
  }
  const preparation = journal ? undefined : await readyPreparation(written, check, inspected);
  return run({ ...written, options, preparation, wait: flags.wait ?? false });
}

async function openOwnFolder({ workDir, given, listener }: Call, problems: Problems): Promise<OpenCopy> {
  const settings = await loadSettings(workDir, given, problems);
  const commDir = await problems.attempt(() => CommDir.open(settings));
  if (commDir) return { settings, commDir, listener };
  if (settings.options.commDir !== undefined) await checkPreparation(settings, undefined, problems);
  return refuse(problems, listener);
}

/** What is to be checked: the plan, or what the options say of the plan to come. */
async function describeCopy(
  { settings, commDir, listener }: OpenCopy,
  { journal, changes, firstTry }: Course,
  quick: QuickStart | undefined,
  dropExisting: boolean,
  problems: Problems,
): Promise<CopyCheck> {
  for (const name of ['test', 'cleanAll'] as const) {
    if (settings.options[name])
      problems.add(undefined, `${name} goes with prepare, export or import, and not with start-copy.`);
  }
  const toolboxes = quick?.toolboxes;
  const common = {
    settings,
    commDir,
    journal,
    dropExisting,
    toolboxes,
    edits: changes?.edits,
    discarded: firstTry?.plan,
  };
  if (journal)
    return { ...common, tools: journal.plan.tools, dbType: journal.plan.dbType, pairing: journal.plan.pairing };
  if (toolboxes) {
    const { splits } = await checkInputs(settings, problems);
    const dbType = settings.options.dbType ?? toolboxes.import.dbType;
    const pairing = pairingOf(toolboxes.export.dbType, dbType, settings.options);
    checkChoicesFit(settings.options, pairing, problems);
    return { ...common, tools: 'builtin', dbType, pairing, splits: quick.splits ?? splits };
  }
  const { tools, dbType, pairing, inputs } =
    (await checkPreparation(settings, commDir, problems)) ?? refuse(problems, listener);
  return { ...common, tools, dbType, pairing, splits: quick?.splits ?? inputs.splits };
}

/** What an earlier command has settled holds for a copy that goes on or starts over. */
async function resolveRunOptions({
  settings,
  commDir,
  journal,
  discarded,
  tools,
  dropExisting,
}: CopyCheck): Promise<RunOptions> {
  const record = await commDir.options.read();
  const startsOver = discarded ? discarded.tools === tools : record !== undefined && record.planId === undefined;
  const recorded = journal || startsOver ? await commDir.runOptions.read() : undefined;
  return runOptionsOf(settings.options, { tools, mode: 'hosts', dropExisting, recorded });
}

/** The properties file of a quick start has by now what the flags have said, and the checks have reported on it. */
async function reopen({ workDir, given }: Call, { settings: checked, listener }: OpenCopy): Promise<OpenCopy> {
  const earlier = checked.given.filter(({ origin }) => origin === EARLIER_COMMAND);
  const settings = await loadSettings(workDir, [...earlier, ...given], new Problems());
  return { settings, commDir: await CommDir.open(settings), listener };
}

async function statusIfComplete(opened: OpenCopy): Promise<CopyStatus | undefined> {
  const status = await statusOf(opened);
  return status.state === 'complete' && (await editedPhases(opened, status.hosts)).length === 0 ? status : undefined;
}

/** Reads the files as they have been written, and makes the checks that needed them. */
async function readyPreparation(
  { settings, commDir, listener }: OpenCopy,
  check: CopyCheck,
  { source }: Inspected,
): Promise<Preparation | undefined> {
  const problems = new Problems();
  if (check.toolboxes) await checkLocalHosts({ ...check, settings, commDir }, problems);
  const preparation = await checkPreparation(settings, commDir, problems, listener.say);
  problems.throwIfAny();
  return preparation && { ...preparation, source };
}
