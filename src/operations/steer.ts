import { hostname } from 'node:os';
import { checkNothingIsDropped } from '../config/choices.js';
import { Problems } from '../config/problems.js';
import type { Command } from '../planning/commands.js';
import { isSchemaOrViews, PHASES, type Phase } from '../planning/plan.js';
import { listed, nextCommand } from '../status/messages.js';
import type { CopyStatus, PackageStatus } from '../status/status.js';
import { UsageError } from '../system/errors.js';
import { pause, unlessAborted, waitFor } from '../system/wait.js';
import { type HostRole, lockPhases } from '../workers/host-role.js';
import { serveHost } from '../workers/host-worker.js';
import { type OpenCopy, statusOf } from './common/call.js';
import { accountForSource } from './common/live-copy.js';
import { EXIT, interrupted, type Outcome } from './common/outcome.js';
import { withConnection } from './common/with-server.js';

const WORKERS_ANSWER_MS = 3000;

/**
 * Has the copy carry out a command, whether it runs or not. `confirm` is asked last, before anything is changed, and
 * throws to refuse.
 */
export async function steerCopy(opened: OpenCopy, command: Command, confirm?: () => Promise<void>): Promise<Outcome> {
  const { type } = command;
  const { commDir } = opened;
  // A preparation that was killed may have left a slot, and a cut-over may have failed to remove one.
  const isAtRest = !(await commDir.plan.stamp()) || (await commDir.result.read())?.state === 'complete';
  const isLeft = (await commDir.live.replication.stamp()) || (await commDir.live.snapshotState()) === 'held';
  if (type === 'cancel' && isAtRest && isLeft) return { exitStatus: await clearSource(opened) };
  const { plan } = await commDir.requireJournal();
  const problems = new Problems();
  checkNothingIsDropped(plan.pairing, type === 'reset' && command.dropExisting, problems);
  problems.throwIfAny();
  const before = await statusOf(opened);
  if (before.state === 'complete' && (type === 'cancel' || type === 'pause')) {
    throw new UsageError(`The copy is complete, so there is nothing to ${type}.`);
  }
  await confirm?.();

  const answer = await withConnection(opened, async (connection) => {
    const over = new AbortController();
    // A worker in this process would take tasks with it when it ends, so it is the last resort.
    const isServed = before.hosts.some((host) => host.export.served || host.import.served);
    const serving = isServed
      ? pause(WORKERS_ANSWER_MS, over.signal).then(() => (over.signal.aborted ? undefined : connection.serve()))
      : connection.serve();
    const standIns = type === 'cancel' ? standInForWorkers(opened, before, over.signal) : undefined;
    try {
      const sending = connection.copy.send(command);
      return await unlessAborted(Promise.race([sending, serving.then(() => sending)]), opened.listener.signal);
    } finally {
      over.abort();
      await Promise.all([standIns, serving.catch(() => undefined)]);
    }
  });
  if (!answer) return interrupted(opened.listener);
  if (answer.done.length === 0) return { exitStatus: EXIT.usage, notes: answer.refused };
  const cleared = type === 'cancel' ? await clearSource(opened) : EXIT.complete;
  const after = await statusOf(opened);
  return {
    exitStatus: answer.refused.length > 0 ? EXIT.failed : cleared,
    lines: listed(answer.done).map((line) => line.trim()),
    notes: [
      ...answer.refused,
      ...(type === 'skip'
        ? ['Warning: The target will lack what is skipped, and the copy will end with exit status 3.']
        : []),
      ...(needsStart(after, type) ? [`  Next: ${nextCommand(after)}`] : []),
    ],
  };
}

/** Gives the exit status. */
async function clearSource(opened: OpenCopy): Promise<number> {
  await accountForSource(opened);
  return (await opened.commDir.live.replication.stamp()) ? EXIT.failed : EXIT.complete;
}

/** Whether work is left that no process will pick up. */
function needsStart({ state, mode, startedAt, hosts, packages }: CopyStatus, type: Command['type']): boolean {
  if (state === 'stopped' || (state === 'cancelled' && type !== 'cancel')) return true;
  if (mode !== 'phases' || startedAt === undefined || !['failover', 'redo', 'reset'].includes(type)) return false;
  const isUnserved = (entry: PackageStatus, phase: Phase): boolean =>
    !entry[phase].startsWith('+') && !hosts.find(({ host }) => host === entry.host)?.[phase].served;
  return packages.some((entry) => !isSchemaOrViews(entry) && PHASES.some((phase) => isUnserved(entry, phase)));
}

/** R3load outlives its worker. Where that worker ran on this machine, this process takes its place to stop it. */
async function standInForWorkers(
  { settings, commDir }: OpenCopy,
  { hosts }: CopyStatus,
  signal: AbortSignal,
): Promise<void> {
  await waitFor(async () => (await commDir.result.read())?.state === 'cancelled', { signal });
  const hostPhases = hosts.flatMap((host) =>
    PHASES.filter((phase) => !host[phase].served && host[phase].running > 0).map((phase) => ({
      host: host.host,
      phase,
    })),
  );
  await Promise.all(
    hostPhases.map(async ({ host, phase }) => {
      const last = await commDir.worker(host, phase).read();
      if (last?.machine !== hostname() || signal.aborted) return;
      const role: HostRole = {
        settings: { ...settings, workDir: last.workDir },
        commDir,
        host,
        command: phase,
        filesDir: last.filesDir,
      };
      const lock = await lockPhases(role).catch(() => undefined);
      if (lock) await serveHost(role, signal).finally(lock.release);
    }),
  );
}
