import { CommDir } from '../../commdir/commdir.js';
import { Problems } from '../../config/problems.js';
import { runOptionsOf } from '../../config/run-options.js';
import { loadSettings, type Settings } from '../../config/settings.js';
import type { RunOptions } from '../../planning/run.js';
import { checkInputs, checkPreparation, type Preparation } from '../../prepare/context.js';
import { pairingOf } from '../../tools/dbtool.js';
import { type Call, type OpenCopy, report, statusOf } from '../common/call.js';
import { editedPhases } from '../common/edited-files.js';
import { type Outcome, outcomeOf } from '../common/outcome.js';
import { type CopyCheck, checkCopy, checkLocalHosts, checkTargetIsStillThere } from './check.js';
import { concludeDryRun } from './dry-run.js';
import { type QuickFlags, type QuickStart, readQuickStart } from './quick-start.js';
import { runCopy } from './run.js';

export interface StartFlags extends QuickFlags {
  wait?: boolean;
  dropExisting?: boolean;
}

/** A copy that has passed its checks, with all that is needed to run it. */
export interface CheckedCopy extends OpenCopy {
  options: RunOptions;
  /** Present if the copy has yet to be prepared. */
  preparation: Preparation | undefined;
  /** Whether to stay attached when packages or the verification have failed. */
  wait: boolean;
}

/** Resolves the options, checks the copy, and has `run` carry it out unless it is complete already. */
export async function startCopy(
  call: Call<StartFlags>,
  run: (copy: CheckedCopy) => Promise<Outcome> = runCopy,
): Promise<Outcome> {
  const { flags, listener } = call;
  const problems = new Problems();
  const quick = await readQuickStart(call, problems);
  const { settings, commDir } = quick ?? (await openOwnFolder(call, problems));
  for (const name of ['test', 'cleanAll'] as const) {
    if (settings.options[name])
      problems.add(undefined, `${name} goes with prepare, export or import, and not with start-copy.`);
  }
  const opened = { settings, commDir, listener };
  const journal = await commDir.readJournal();
  const subject = journal?.plan ?? (await planAhead(opened, quick, problems));
  if (!subject) return report(problems, listener) as never;
  const { tools, dbType, pairing } = subject;
  const dropExisting = flags.dropExisting ?? false;
  const recorded = journal && (await commDir.runOptions.read());
  const options = await problems.attempt(() =>
    runOptionsOf(settings.options, { tools, mode: 'hosts', dropExisting, recorded }),
  );
  const splits = 'splits' in subject ? subject.splits : undefined;
  const check: CopyCheck = {
    settings,
    commDir,
    journal,
    tools,
    dbType,
    pairing,
    splits,
    dropExisting,
    toolboxes: quick?.toolboxes,
  };
  const inspected = await checkCopy(check, problems);
  if (settings.options.dryRun) return concludeDryRun(check, inspected, problems, listener);
  report(problems, listener);
  await quick?.write(inspected.source);
  const late = new Problems();
  const written = quick ? await openOwnFolder(call, late) : opened;
  if (quick?.toolboxes) await checkLocalHosts({ ...check, ...written }, late);
  const preparation = journal
    ? undefined
    : await checkPreparation(written.settings, written.commDir, late, listener.say);
  late.throwIfAny();
  if (preparation) preparation.source = inspected.source;
  const before = await statusOf(opened);
  if (before.state === 'complete' && (await editedPhases(opened, before.hosts)).length === 0) {
    await checkTargetIsStillThere(opened);
    listener.say('Nothing is left to do.');
    return outcomeOf(before, opened, 'distmon start-copy');
  }
  return run({ ...written, listener, options: options as RunOptions, preparation, wait: flags.wait ?? false });
}

async function openOwnFolder(
  { workDir, given, listener }: Call,
  problems: Problems,
): Promise<{ settings: Settings; commDir: CommDir }> {
  const settings = await loadSettings(workDir, given, problems);
  const commDir = await problems.attempt(() => CommDir.open(settings));
  if (commDir) return { settings, commDir };
  if (settings.options.commDir !== undefined) await checkPreparation(settings, undefined, problems);
  return report(problems, listener) as never;
}

async function planAhead(
  { settings, commDir }: OpenCopy,
  quick: QuickStart | undefined,
  problems: Problems,
): Promise<Pick<CopyCheck, 'tools' | 'dbType' | 'pairing' | 'splits'> | undefined> {
  if (!quick?.toolboxes) {
    const preparation = await checkPreparation(settings, commDir, problems);
    return preparation && { ...preparation, splits: quick?.splits ?? preparation.inputs.splits };
  }
  const inputs = await checkInputs(settings, problems);
  const dbType = settings.options.dbType ?? quick.toolboxes.import.dbType;
  const pairing = pairingOf(quick.toolboxes.export.dbType, dbType, settings.options);
  return { tools: 'builtin', dbType, pairing, splits: quick.splits ?? inputs.splits };
}
