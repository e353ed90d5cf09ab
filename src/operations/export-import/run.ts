import { DEFAULT_JOBS } from '../../config/options.js';
import { showCommand } from '../../config/tool-commands.js';
import { MonitorFiles } from '../../host/monitor-files.js';
import { isSchemaOrViews, type Phase } from '../../planning/plan.js';
import { partnersOf } from '../../planning/restore.js';
import type { RunOptions } from '../../planning/run.js';
import { plural } from '../../status/figures.js';
import type { CopyStatus, PackageStatus } from '../../status/status.js';
import { hasEnded } from '../../status/verdict.js';
import { unlessAborted } from '../../system/wait.js';
import type { Connection } from '../../workers/connection.js';
import { filesDirOf, type HostRole, openPhases } from '../../workers/host-role.js';
import { serveHost } from '../../workers/host-worker.js';
import type { Offer } from '../../workflows/messages.js';
import { type Call, type OpenCopy, statusOf } from '../common/call.js';
import { blockedBy, EXIT, type Outcome, outcomeOf } from '../common/outcome.js';
import { waitForCopy } from '../common/wait-for-copy.js';
import { withConnection, withWayToWebUi } from '../common/with-server.js';

export interface PhaseFlags {
  host?: string;
  wait?: boolean;
  dropExisting?: boolean;
  inPlace?: boolean;
}

interface PhaseRun extends OpenCopy {
  call: Call<PhaseFlags>;
  role: HostRole;
  phase: Phase;
  options: RunOptions;
}

/** Serves one phase of one host until that phase ends. The caller holds its lock. */
export async function runPhase(run: PhaseRun): Promise<Outcome> {
  const { commDir, listener, role, phase, options } = run;
  const { host } = role;
  const filesDir = await filesDirOf(role);
  const monitorFiles = (await openPhases(role, filesDir, listener.signal)).map(
    (hostPhase) => new MonitorFiles(hostPhase, filesDir),
  );
  const hasEdits = (await Promise.all(monitorFiles.map((phaseFiles) => phaseFiles.readEdits()))).flat().length > 0;
  const first = await statusOf(run);
  if (ownPackages(first, host, phase).some((entry) => entry[phase] !== '0')) {
    listener.say(
      `Warning: File '${phase}_state.properties' already exists. Packages that are complete in it are not done again.`,
    );
  }
  if (first.state === 'complete' && !hasEdits) return outcomeOf(first, run, againOf(run));

  const journal = phase === 'import' ? await commDir.readJournal() : undefined;
  const partners = journal ? partnersOf(journal, host) : [];
  if (partners.length > 0)
    listener.say(
      `${host} shares split tables with ${partners.join(', ')}. Start the import there too: this one waits for it.`,
    );

  return withConnection(run, async (connection) => {
    if (hasEdits) await connection.serve().then(() => connection.copy.applyEdits(monitorFiles, listener.say));
    const before = await statusOf(run);
    await connection.copy.ensureRunning(options);
    listener.say(connection.describe());
    const stop = new AbortController();
    const serving = serveHost(role, stop.signal);
    let offered: string | undefined;
    try {
      const status = await waitForCopy({
        ...run,
        connection,
        retry: before.failures.filter((failure) => failure.host === host && failure.phase === phase),
        dropExisting: run.call.flags.dropExisting ?? false,
        isDone: (now) => isPhaseOver(now, run),
        onRunning: async (now, { runId }) => {
          const task = phase === 'import' && !hasEnded(now) && taskOfNoHost(now);
          if (!task) offered = undefined;
          if (!task || offered === `${runId}/${task}`) return;
          await connection.copy.offer({ host, task });
          offered = `${runId}/${task}`;
        },
      });
      return await withWayToWebUi(await concludePhase(status, run, connection), run, connection);
    } finally {
      stop.abort();
      await serving;
    }
  });
}

/** This command once more, with all that chooses its host and its database. */
function againOf({ call: { flags, given }, phase }: PhaseRun): string {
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
function isPhaseOver(status: CopyStatus, { call, role, phase }: PhaseRun): boolean {
  const { wait } = call.flags;
  if (phase === 'import' && taskOfNoHost(status))
    return (
      !wait &&
      (hasEnded(status)
        ? status.state === 'failed'
        : status.packages.some((entry) => isSchemaOrViews(entry) && entry.import === '-'))
    );
  const isStuck = (entry: PackageStatus): boolean =>
    !wait && (phase === 'export' ? entry.export === '-' : entry.blocked && entry.import !== '?');
  return ownPackages(status, role.host, phase).every((entry) => entry[phase].startsWith('+') || isStuck(entry));
}

async function concludePhase(status: CopyStatus | undefined, run: PhaseRun, connection: Connection): Promise<Outcome> {
  const { listener, role, phase } = run;
  const again = againOf(run);
  if (!status || status.state === 'cancelled' || (phase === 'import' && taskOfNoHost(status))) {
    return outcomeOf(status, run, again);
  }
  const own = ownPackages(status, role.host, phase);
  const ownFailures = status.failures.filter(
    (failure) => failure.host === role.host && (phase === 'import' || failure.phase === phase),
  );
  if (ownFailures.length === 0 && own.some((entry) => !entry[phase].startsWith('+'))) {
    listener.say(
      `The ${phase} of ${role.host} waits for a package that has failed on another host. Run it again on both.`,
    );
    return blockedBy(status.failures, again);
  }
  if (ownFailures.length > 0)
    return blockedBy(
      ownFailures,
      phase === 'import' && ownFailures.every((failure) => failure.phase === 'export')
        ? `distmon export --host ${role.host} (with its profile), and then ${again}`
        : again,
    );
  if (phase === 'export') await measureSource(run, connection);
  if (listener.signal.aborted) return outcomeOf(undefined, run, again);
  const skipped = own.filter((entry) => entry.skipped).map(({ name }) => name);
  const lines = [
    `The ${phase} of ${role.host} has ended: ${plural(own.length - skipped.length, 'package')}.`,
    ...(skipped.length > 0 ? [`Skipped: ${skipped.join(', ')}`] : []),
    ...(phase === 'import' ? ['The host that finishes last imports SAPVIEW and verifies the copy.'] : []),
  ];
  return { exitStatus: skipped.length > 0 ? EXIT.skipped : EXIT.complete, lines };
}

/** The source may be gone by the time of the import, so the figures that the target must match are taken now. */
async function measureSource({ listener, role, options }: PhaseRun, { copy }: Connection): Promise<void> {
  const { commDir, host } = role;
  if (options.verify === 'off' || (await commDir.requireJournal()).plan.tools !== 'builtin') return;
  listener.say(`Measuring the source's tables of ${host} for the verification.`);
  const { jobNum = DEFAULT_JOBS } = await commDir.readMonitor(host, 'export');
  await unlessAborted(copy.measureSource(host, Math.max(jobNum, 1), options), listener.signal);
}
