import { join } from 'node:path';
import type { CommDir } from '../../commdir/commdir.js';
import { CurrentJournal } from '../../commdir/journal.js';
import { traceLevel } from '../../config/settings.js';
import { describeFailure, describeOutcome, listed } from '../../display/messages.js';
import { ProgressDisplay } from '../../display/progress.js';
import { type CopyStage, type CopyStatus, readStatus } from '../../display/status.js';
import { hostTable } from '../../display/tables.js';
import { PHASES } from '../../planning/plan.js';
import { openLog } from '../../system/log.js';
import { pause } from '../../system/wait.js';
import { findEndpoint, workflowUrl } from '../../workers/endpoint.js';
import { EXIT, type Invocation, openCopy } from '../invocation.js';

interface StatusFlags {
  json?: boolean;
  watch?: boolean;
}

interface ServerStatus {
  address: string;
  ui?: string | undefined;
}

const WATCH_MS = 500;

const STAGE_TEXTS: Record<CopyStage, string> = {
  unprepared: 'The copy has not been prepared.',
  preparing: 'The copy is being prepared.',
  prepared: 'The copy is prepared, and no job has begun.',
  running: 'The copy is running.',
  paused: 'The copy is paused. To go on, run: distmon resume',
  stopped: 'No worker is running. To go on, run: distmon start-copy',
  verifying: 'All packages are loaded, and the copy is being verified.',
  cancelled: 'The copy was cancelled. To go on, run: distmon start-copy',
  failed: 'The copy cannot go on by itself.',
  complete: '',
};

export async function status(invocation: Invocation<StatusFlags>): Promise<number> {
  const { flags, terminal } = invocation;
  const { commDir } = await openCopy(invocation);
  const journal = new CurrentJournal(commDir);
  const screen = flags.watch && !flags.json && process.stdout.isTTY ? new ProgressDisplay(process.stdout) : undefined;
  for (let last = ''; ; await pause(WATCH_MS, terminal.signal)) {
    const [now, server] = [await readStatus(commDir, await journal.read()), await serverOf(commDir)];
    const lines = flags.json
      ? [JSON.stringify({ ...now, server: server ?? null }, undefined, flags.watch ? 0 : 2)]
      : describe(now, server);
    const isLast = !flags.watch || now.state === 'complete' || terminal.signal.aborted;
    if (last === '' && flags.json && !server) terminal.say(NO_SERVER);
    screen?.redraw(isLast ? [] : lines.flatMap((line) => line.split('\n')));
    if (screen ? isLast : lines.join() !== last) terminal.print(lines);
    if (isLast) return EXIT.complete;
    last = lines.join();
  }
}

export async function display(invocation: Invocation): Promise<number> {
  const { settings, commDir } = await openCopy(invocation);
  const log = openLog(join(invocation.workDir, 'distribution_monitor_display.log'), {
    level: traceLevel(settings.options),
  });
  invocation.terminal.keepTranscript(invocation.workDir);
  log.info(`Showing the copy in ${commDir.root}.`);
  return status({ ...invocation, flags: { watch: true } });
}

const NO_SERVER = 'No Temporal server is running: this is what commDir holds.';

async function serverOf(commDir: CommDir): Promise<ServerStatus | undefined> {
  const endpoint = await findEndpoint(commDir).catch(() => undefined);
  const copyId = (await commDir.identity.read())?.id;
  return endpoint && { address: endpoint.connection.address, ui: copyId ? workflowUrl(endpoint, copyId) : endpoint.ui };
}

function describe(now: CopyStatus, server: ServerStatus | undefined): string[] {
  const { state, hosts, failures, packages } = now;
  const hasEnded = state === 'complete' || (state === 'failed' && failures.length === 0);
  const isServed = hosts.some((host) => host.export.served || host.import.served);
  const idle = hosts.flatMap((host) => {
    const phases = PHASES.filter((phase) => !host[phase].served && host[phase].completed < host[phase].total);
    return isServed && phases.length > 0 ? [`${host.host} has no worker for its ${phases.join(' and ')}.`] : [];
  });
  const running = packages.flatMap((entry) =>
    PHASES.filter((phase) => entry[phase] === '?').map((phase) => `${entry.name}: ${phase} on ${entry.host}`),
  );
  return [
    ...(hasEnded ? describeOutcome(now) : [STAGE_TEXTS[state]]),
    ...failures.map((failure) => describeFailure(failure, isServed ? undefined : 'distmon start-copy')),
    ...(hosts.length > 0 ? ['', ...hostTable(now), ''] : []),
    ...(running.length > 0 ? ['Running:', ...listed(running)] : []),
    ...idle,
    ...hosts
      .filter((host) => !hasEnded && (host.export.silent || host.import.silent))
      .map(({ host }) => `${host} has stopped polling the server. If it is lost: distmon failover ${host} --to OTHER`),
    server ? `Temporal ${server.ui ? `Web UI: ${server.ui}` : `server: ${server.address}`}` : NO_SERVER,
  ];
}
