import { CurrentJournal } from '../../commdir/journal.js';
import { ProgressDisplay } from '../../display/terminal/progress.js';
import { NO_SERVER, statusLines } from '../../display/terminal/status-lines.js';
import { painterFor } from '../../display/terminal/text.js';
import { serverOf } from '../../operations/find-server.js';
import { type CopyStatus, readStatus } from '../../status/status.js';
import { pause } from '../../system/wait.js';
import { EXIT, type Invocation, openCopy } from '../terminal.js';

interface StatusFlags {
  json?: boolean;
  watch?: boolean;
}

const WATCH_MS = 500;

export async function status(invocation: Invocation<StatusFlags>): Promise<number> {
  const { flags, terminal } = invocation;
  const { commDir } = await openCopy(invocation);
  const journal = new CurrentJournal(commDir);
  const display = new ProgressDisplay(process.stdout);
  const screen = flags.watch && !flags.json && display.isLive ? display : undefined;
  for (let last = ''; ; await pause(WATCH_MS, terminal.signal)) {
    const now = await readStatus(commDir, await journal.read(), { withEstimate: true });
    const server = await serverOf(commDir);
    const lines = flags.json
      ? [JSON.stringify({ ...now, server: server ?? null }, undefined, flags.watch ? 0 : 2)]
      : statusLines(now, server, painterFor(process.stdout));
    const isLast = !flags.watch || now.state === 'complete' || terminal.signal.aborted;
    const news = JSON.stringify([withoutDrift(now), server]);
    if (last === '' && flags.json && !server) terminal.say(NO_SERVER);
    screen?.redraw(isLast ? [] : lines);
    if (screen ? isLast : news !== last) terminal.print(lines);
    if (isLast) return EXIT.complete;
    last = news;
  }
}

/** A pipe gets the status again when something has happened, and not because time has passed. */
function withoutDrift(now: CopyStatus): CopyStatus {
  return { ...now, estimate: undefined, hosts: now.hosts.map((host) => ({ ...host, freeBytes: undefined })) };
}
