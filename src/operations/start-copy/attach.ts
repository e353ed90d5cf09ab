import type { RunOptions } from '../../activities/types.js';
import type { Invocation, OpenCopy } from '../../cli/terminal.js';
import { CurrentJournal } from '../../commdir/journal.js';
import type { PreparationSteps } from '../../prepare/steps.js';
import { type CopyStatus, readStatus } from '../../status/status.js';
import type { Lock } from '../../system/lock.js';
import type { Connection } from '../../workers/connection.js';
import { applyEdits } from '../../workers/host-worker.js';
import type { LocalWorkers } from '../../workers/local-workers.js';
import { editedPhases } from '../common/edited-files.js';
import { follow, isBlocked } from '../common/wait-for-copy.js';

export interface Attendance {
  invocation: Invocation<{ wait?: boolean; dropExisting?: boolean }>;
  opened: OpenCopy;
  options: RunOptions;
  /** Present if this command is the one to prepare the copy. */
  preparing: { lock: Lock; steps: PreparationSteps; hosts: string[] } | undefined;
  local: LocalWorkers | undefined;
}

/** Starts the copy or attaches to it, and follows it. Returns its last status, or nothing if interrupted. */
export async function attend(
  { invocation, opened, options, preparing, local }: Attendance,
  connection: Connection,
): Promise<CopyStatus | undefined> {
  const { flags, terminal } = invocation;
  const { commDir } = opened;
  const { copy } = connection;
  if (terminal.signal.aborted) return undefined;
  await connection.serve(preparing ? { [copy.prepareQueue]: preparing.steps.activities } : {});
  const look = async (): Promise<CopyStatus> => readStatus(commDir, await new CurrentJournal(commDir).read());
  await applyEdits(await editedPhases(opened, (await look()).hosts), copy, terminal.say);
  const before = await look();
  await copy.ensureRunning(options, preparing && 'prepare');
  terminal.say(connection.describe());
  local?.ensure(activeHosts(before) ?? preparing?.hosts ?? []);
  if (before.state === 'paused') terminal.say('The copy is paused. To go on, run: distmon resume');
  const imported = before.packages.filter((entry) => entry.import === '+').length;
  if (imported > 0) terminal.say(`Going on: ${imported} of ${before.packages.length} packages are imported already.`);
  return follow({
    commDir,
    connection,
    terminal,
    options,
    retry: before.failures,
    dropExisting: flags.dropExisting ?? false,
    isDone: (status) => isBlocked(status) && !flags.wait,
    onRunning: async (status) => {
      local?.ensure(activeHosts(status) ?? []);
      if (status.packages.length > 0) await preparing?.lock.release();
    },
  });
}

function activeHosts({ hosts }: CopyStatus): string[] | undefined {
  return hosts.length === 0 ? undefined : hosts.filter(({ retired }) => !retired).map(({ host }) => host);
}
