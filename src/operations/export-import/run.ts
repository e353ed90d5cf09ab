import type { RunOptions } from '../../activities/types.js';
import { EXIT, type Invocation } from '../../cli/terminal.js';
import { CurrentJournal } from '../../commdir/journal.js';
import { DEFAULT_JOBS } from '../../config/options.js';
import { showCommand } from '../../config/tool-commands.js';
import { MonitorFiles } from '../../host/monitor-files.js';
import { isSchemaOrViews, type Phase } from '../../planning/plan.js';
import { partnersOf } from '../../planning/restore.js';
import { plural } from '../../status/figures.js';
import { type CopyStatus, type PackageStatus, readStatus } from '../../status/status.js';
import { unlessAborted } from '../../system/wait.js';
import type { Connection } from '../../workers/connection.js';
import { rethrowForUser } from '../../workers/copy-client.js';
import { filesDirOf, type HostRole, openPhases } from '../../workers/host-role.js';
import { applyEdits, serveHost } from '../../workers/host-worker.js';
import { hostQueue } from '../../workflows/addresses.js';
import type { Offer } from '../../workflows/messages.js';
import { sharesOf } from '../../workflows/shares.js';
import type { measure } from '../../workflows/verify.js';
import { conclude, interrupted, reportFailures } from '../common/outcome.js';
import { follow } from '../common/wait-for-copy.js';
import { withConnection } from '../common/with-server.js';

export interface PhaseFlags {
  host?: string;
  wait?: boolean;
  dropExisting?: boolean;
  inPlace?: boolean;
}

interface PhaseRun {
  invocation: Invocation<PhaseFlags>;
  role: HostRole;
  phase: Phase;
  options: RunOptions;
}

/** Serves one phase of one host until that phase ends. The caller holds its lock. */
export async function runPhase(run: PhaseRun): Promise<number> {
  const { invocation, role, phase, options } = run;
  const { terminal, flags } = invocation;
  const { commDir, host } = role;
  const look = async (): Promise<CopyStatus> => readStatus(commDir, await new CurrentJournal(commDir).read());
  const filesDir = await filesDirOf(role);
  const monitorFiles = (await openPhases(role, filesDir, terminal.signal)).map(
    (hostPhase) => new MonitorFiles(hostPhase, filesDir),
  );
  const hasEdits = (await Promise.all(monitorFiles.map((phaseFiles) => phaseFiles.readEdits()))).flat().length > 0;
  const first = await look();
  if (ownPackages(first, host, phase).some((entry) => entry[phase] !== '0')) {
    terminal.say(
      `Warning: File '${phase}_state.properties' already exists. Packages that are complete in it are not done again.`,
    );
  }
  if (first.state === 'complete' && !hasEdits) return conclude(first, commDir, terminal, againOf(run));

  const journal = phase === 'import' ? await new CurrentJournal(commDir).read() : undefined;
  const partners = journal ? partnersOf(journal, host) : [];
  if (partners.length > 0)
    terminal.say(
      `${host} shares split tables with ${partners.join(', ')}. Start the import there too: this one waits for it.`,
    );

  return withConnection(role, terminal, async (connection) => {
    if (hasEdits) await connection.serve().then(() => applyEdits(monitorFiles, connection.copy, terminal.say));
    const before = await look();
    await connection.copy.ensureRunning(options);
    terminal.say(connection.describe());
    const stop = new AbortController();
    const serving = serveHost(role, stop.signal);
    let offered: string | undefined;
    try {
      const status = await follow({
        commDir,
        connection,
        terminal,
        options,
        retry: before.failures.filter((failure) => failure.host === host && failure.phase === phase),
        dropExisting: flags.dropExisting ?? false,
        isDone: (now) => isPhaseOver(now, run),
        onRunning: async (now, { runId }) => {
          const task = phase === 'import' && taskOfNoHost(now);
          if (!task || offered === `${runId}/${task}`) return;
          await connection.copy.offer({ host, task });
          offered = `${runId}/${task}`;
        },
      });
      return await concludePhase(status, run, connection);
    } finally {
      stop.abort();
      await serving;
    }
  });
}

/** This command once more, with all that chooses its host and its database. */
function againOf({ invocation: { flags, given }, phase }: PhaseRun): string {
  const profile = given.findLast(({ key }) => key === 'profile')?.value;
  return showCommand([
    ...['distmon', phase],
    ...(flags.host ? ['--host', flags.host] : []),
    ...(profile ? ['--profile', profile] : []),
    ...(flags.dropExisting ? ['--drop-existing'] : []),
    ...(flags.inPlace ? ['--in-place'] : []),
  ]);
}

function ownPackages({ packages }: CopyStatus, host: string, phase: Phase): PackageStatus[] {
  const kinds = phase === 'export' ? ['tables', 'part'] : ['tables', 'part', 'create', 'finish'];
  return packages.filter((entry) => entry.host === host && kinds.includes(entry.kind));
}

function areTablesLoaded({ packages }: CopyStatus): boolean {
  return packages.every((entry) => entry.kind === 'views' || entry.import === '+');
}

function taskOfNoHost(status: CopyStatus): Offer['task'] | undefined {
  if (status.packages.some((entry) => entry.kind === 'schema' && entry.import !== '+')) return 'schema';
  return areTablesLoaded(status) ? 'views' : undefined;
}

/** An import that finds all tables of all hosts loaded stays for SAPVIEW and the verification. */
function isPhaseOver(status: CopyStatus, { invocation, role, phase }: PhaseRun): boolean {
  const { wait } = invocation.flags;
  if (phase === 'import' && taskOfNoHost(status))
    return status.packages.some((entry) => isSchemaOrViews(entry) && entry.import === '-') && !wait;
  const isStuck = (entry: PackageStatus): boolean =>
    !wait && (phase === 'export' ? entry.export === '-' : entry.blocked && entry.import !== '?');
  return ownPackages(status, role.host, phase).every((entry) => entry[phase].startsWith('+') || isStuck(entry));
}

async function concludePhase(status: CopyStatus | undefined, run: PhaseRun, connection: Connection): Promise<number> {
  const { invocation, role, phase } = run;
  const { terminal } = invocation;
  const again = againOf(run);
  if (!status || status.state === 'cancelled' || (phase === 'import' && taskOfNoHost(status))) {
    return conclude(status, role.commDir, terminal, again);
  }
  const own = ownPackages(status, role.host, phase);
  const ownFailures = status.failures.filter(
    (failure) => failure.host === role.host && (phase === 'import' || failure.phase === phase),
  );
  if (ownFailures.length === 0 && own.some((entry) => !entry[phase].startsWith('+'))) {
    terminal.say(
      `The ${phase} of ${role.host} waits for a package that has failed on another host. Run it again on both.`,
    );
    return reportFailures(status.failures, terminal, again);
  }
  if (ownFailures.length > 0)
    return reportFailures(
      ownFailures,
      terminal,
      phase === 'import' && ownFailures.every((failure) => failure.phase === 'export')
        ? `distmon export --host ${role.host} (with its profile), and then ${again}`
        : again,
    );
  if (phase === 'export') await measureSource(run, connection);
  if (terminal.signal.aborted) return interrupted(terminal, again);
  const skipped = own.filter((entry) => entry.skipped).map(({ name }) => name);
  terminal.print([
    `The ${phase} of ${role.host} has ended: ${plural(own.length - skipped.length, 'package')}.`,
    ...(skipped.length > 0 ? [`Skipped: ${skipped.join(', ')}`] : []),
    ...(phase === 'import' ? ['The host that finishes last imports SAPVIEW and verifies the copy.'] : []),
  ]);
  return skipped.length > 0 ? EXIT.skipped : EXIT.complete;
}

/** The source may be gone by the time of the import, so the figures that the target must match are taken now. */
async function measureSource({ invocation, role, options }: PhaseRun, { copy }: Connection): Promise<void> {
  const { commDir, host } = role;
  if (options.verify === 'off' || (await commDir.requirePlan()).tools !== 'builtin') return;
  invocation.terminal.say(`Measuring the source's tables of ${host} for the verification.`);
  const { jobNum = DEFAULT_JOBS } = await commDir.readMonitor(host, 'export');
  const shares = sharesOf(
    'source',
    Array<string>(Math.max(jobNum, 1)).fill(hostQueue(copy.copyId, host, 'export')),
    host,
  );
  const handle = await copy.client.workflow.start<typeof measure>('measure', {
    workflowId: `${copy.copyId}/measure/${host}`,
    taskQueue: copy.copyId,
    args: [{ heartbeatMs: options.heartbeatMs, checksums: options.verify === 'checksums', shares }],
    workflowIdConflictPolicy: 'TERMINATE_EXISTING',
    staticSummary: `Measure the source on ${host}`,
  });
  await unlessAborted(handle.result().catch(rethrowForUser), invocation.terminal.signal);
}
