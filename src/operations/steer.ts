import { hostname } from 'node:os';
import { createInterface } from 'node:readline/promises';
import { EXIT, type Invocation, type OpenCopy, openCopy } from '../cli/terminal.js';
import { JournalReader } from '../commdir/journal.js';
import { type Command, parseCommand } from '../planning/commands.js';
import { isSchemaOrViews, PHASES } from '../planning/plan.js';
import { listed, nextCommand } from '../status/messages.js';
import { type CopyStatus, readStatus } from '../status/status.js';
import { UsageError } from '../system/errors.js';
import { unlessAborted, waitFor } from '../system/wait.js';
import { type HostRole, lockPhases } from '../workers/host-role.js';
import { serveHost } from '../workers/host-worker.js';
import { withConnection } from './common/with-server.js';

interface SteerFlags {
  dir?: string;
  yes?: boolean;
}

/** Every command that steers a copy. Each is an update of the copy workflow with the same name and fields. */
export async function steerCommand(invocation: Invocation<SteerFlags>): Promise<number> {
  const { name, operands, terminal } = invocation;
  const { dir: _dir, yes, ...fields } = invocation.flags;
  const type = name as Command['type'];
  const subject =
    type === 'set-jobs' || type === 'failover' ? { host: operands[0] } : operands.length > 0 && { packages: operands };
  const command = parseCommand(type, { ...fields, ...subject });
  if (typeof command === 'string') throw new UsageError(command, `see distmon ${type} --help`);

  const opened = await openCopy(invocation);
  const { commDir } = opened;
  const journal = new JournalReader(commDir, await commDir.requirePlan());
  const look = async (): Promise<CopyStatus> => readStatus(commDir, await journal.refresh());
  const before = await look();
  if (before.state === 'complete' && (type === 'cancel' || type === 'pause')) {
    throw new UsageError(`The copy is complete, so there is nothing to ${type}.`);
  }
  if (command.type === 'failover' && !yes) await confirmStopped(command.host.toUpperCase());

  const answer = await withConnection(opened, terminal, async (connection) => {
    await connection.serve();
    const over = new AbortController();
    const standIns = type === 'cancel' ? standInForWorkers(opened, before, over.signal) : undefined;
    try {
      return await unlessAborted(connection.copy.send(command), terminal.signal);
    } finally {
      over.abort();
      await standIns;
    }
  });
  if (!answer) return Number(terminal.signal.reason);
  terminal.print(listed(answer.done).map((line) => line.trim()));
  for (const reason of answer.refused) terminal.say(reason);
  if (answer.done.length === 0) return EXIT.usage;
  if (type === 'skip')
    terminal.say('Warning: The target will lack what is skipped, and the copy will end with exit status 3.');
  const after = await look();
  const needsCommand =
    after.mode === 'phases' &&
    ['failover', 'redo', 'reset'].includes(type) &&
    after.startedAt !== undefined &&
    after.hosts.some(({ host, ...phases }) =>
      after.packages.some(
        (entry) =>
          entry.host === host &&
          !isSchemaOrViews(entry) &&
          PHASES.some((phase) => !phases[phase].served && !entry[phase].startsWith('+')),
      ),
    );
  if (needsCommand || after.state === 'stopped' || (after.state === 'cancelled' && type !== 'cancel'))
    terminal.say(`  Next: ${nextCommand(after)}`);
  return answer.refused.length > 0 ? EXIT.failed : EXIT.complete;
}

/** Nothing can prove that a lost host has stopped writing to the target, so that is the operator's word. */
async function confirmStopped(host: string): Promise<void> {
  const risk = `An R3load that still runs on ${host} could load rows a second time.`;
  if (!process.stdin.isTTY) throw new UsageError(risk, `make sure that ${host} is stopped, then add --yes.`);
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const reply = await prompt.question(`${risk}\nIs ${host} stopped? [y/N] `).catch(() => '');
  prompt.close();
  if (!/^y(es)?$/i.test(reply.trim())) throw new UsageError('Nothing was changed.');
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
