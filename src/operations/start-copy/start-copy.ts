import { detach } from '../../cli/detach.js';
import { type Invocation, type OpenCopy, report } from '../../cli/terminal.js';
import { CommDir } from '../../commdir/commdir.js';
import { CurrentJournal } from '../../commdir/journal.js';
import { Problems } from '../../config/problems.js';
import { runOptionsOf } from '../../config/run-options.js';
import { loadSettings } from '../../config/settings.js';
import { checkPreparation } from '../../prepare/context.js';
import { readStatus } from '../../status/status.js';
import type { Connection } from '../../workers/connection.js';
import { editedPhases } from '../common/edited-files.js';
import { conclude } from '../common/outcome.js';
import { checkCopy, checkTargetIsStillThere } from './check.js';
import { type QuickStartFlags, setUpQuickStart } from './from-urls.js';
import { runCopy } from './run.js';

interface StartFlags extends QuickStartFlags {
  wait?: boolean;
  detach?: boolean;
}

export async function startCopy(
  invocation: Invocation<StartFlags>,
  whileConnected?: (connection: Connection) => Promise<void>,
): Promise<number> {
  const { workDir, given, flags, terminal } = invocation;
  const isQuick = (flags.from ?? flags.to ?? flags.hosts ?? flags.jobs ?? flags.split) !== undefined;
  const inspected = isQuick ? await setUpQuickStart(invocation) : {};

  const problems = new Problems();
  const settings = await loadSettings(workDir, given, problems);
  const commDir = await problems.attempt(() => CommDir.open(settings));
  if (settings.options.commDir === undefined) problems.throwIfAny();
  for (const name of ['test', 'cleanAll'] as const) {
    if (settings.options[name])
      problems.add(undefined, `${name} goes with prepare, export or import, and not with start-copy.`);
  }
  const journal = commDir && (await new CurrentJournal(commDir).read());
  const preparation = journal ? undefined : await checkPreparation(settings, commDir, problems, terminal.say);
  report(problems, terminal);

  const opened: OpenCopy = { settings, commDir: commDir as CommDir };
  const before = await readStatus(opened.commDir, journal);
  if (before.state === 'complete' && (await editedPhases(opened, before.hosts)).length === 0) {
    await checkTargetIsStillThere(opened);
    terminal.say('Nothing is left to do.');
    return conclude(before, opened.commDir, terminal, 'distmon start-copy');
  }
  const tools = journal?.plan.tools ?? preparation?.tools ?? 'sap';
  const recorded = journal && (await opened.commDir.runOptions.read());
  const options = runOptionsOf(settings.options, { tools, mode: 'hosts', dropExisting: flags.dropExisting, recorded });
  await checkCopy({ ...opened, journal, preparation, tools, dropExisting: options.dropExisting, inspected }, problems);
  report(problems, terminal);
  if (flags.detach) return detach(invocation);

  terminal.keepTranscript(workDir);
  return runCopy({ invocation, opened, options, preparation, whileConnected });
}
