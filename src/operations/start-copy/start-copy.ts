import { Problems } from '../../config/problems.js';
import { runOptionsOf } from '../../config/run-options.js';
import type { RunOptions } from '../../planning/run.js';
import { checkPreparation, type Preparation } from '../../prepare/context.js';
import { type Call, type OpenCopy, openCopy, report, statusOf } from '../common/call.js';
import { editedPhases } from '../common/edited-files.js';
import { type Outcome, outcomeOf } from '../common/outcome.js';
import { checkCopy, checkTargetIsStillThere } from './check.js';
import { setUpFromUrls, type UrlFlags } from './from-urls.js';
import { runCopy } from './run.js';
export interface StartFlags extends UrlFlags {
  wait?: boolean;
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
  const isFromUrls = (flags.from ?? flags.to ?? flags.hosts ?? flags.jobs ?? flags.split) !== undefined;
  const inspected = isFromUrls ? await setUpFromUrls(call) : {};

  let preparation: Preparation | undefined;
  const opened = await openCopy(call, async (settings, commDir, problems) => {
    if (settings.options.commDir === undefined) problems.throwIfAny();
    for (const name of ['test', 'cleanAll'] as const) {
      if (settings.options[name])
        problems.add(undefined, `${name} goes with prepare, export or import, and not with start-copy.`);
    }
    if (!(await commDir?.readJournal()))
      preparation = await checkPreparation(settings, commDir, problems, listener.say);
  });
  const { settings, commDir } = opened;
  const before = await statusOf(opened);
  if (before.state === 'complete' && (await editedPhases(opened, before.hosts)).length === 0) {
    await checkTargetIsStillThere(opened);
    listener.say('Nothing is left to do.');
    return outcomeOf(before, opened, 'distmon start-copy');
  }

  const journal = preparation ? undefined : await commDir.readJournal();
  const tools = journal?.plan.tools ?? preparation?.tools ?? 'sap';
  const recorded = journal && (await commDir.runOptions.read());
  const options = runOptionsOf(settings.options, { tools, mode: 'hosts', dropExisting: flags.dropExisting, recorded });
  const problems = new Problems();
  await checkCopy({ ...opened, journal, preparation, tools, dropExisting: options.dropExisting, inspected }, problems);
  report(problems, listener);
  return run({ ...opened, options, preparation, wait: flags.wait ?? false });
}
