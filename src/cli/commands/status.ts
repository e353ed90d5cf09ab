import { ProgressDisplay } from '../../display/terminal/progress.js';
import { NO_SERVER, statusLines } from '../../display/terminal/status-lines.js';
import { painterFor } from '../../display/terminal/text.js';
import { type Call, openCopy, statusOf } from '../../operations/common/call.js';
import { completed, type Outcome } from '../../operations/common/outcome.js';
import { serverOf } from '../../operations/find-server.js';
import type { CopyStatus } from '../../status/status.js';
import { pause } from '../../system/wait.js';

interface StatusFlags {
  json?: boolean;
  watch?: boolean;
}

const WATCH_MS = 500;

export async function status(call: Call<StatusFlags>): Promise<Outcome> {
  const { flags, listener } = call;
  const { commDir } = await openCopy(call);
  const display = new ProgressDisplay(process.stdout);
  const screen = flags.watch && !flags.json && display.isLive ? display : undefined;
  for (let last = ''; ; await pause(WATCH_MS, listener.signal)) {
    const now = await statusOf({ commDir }, { withEstimate: true });
    const server = await serverOf(commDir);
    const lines = flags.json
      ? [JSON.stringify({ ...now, server: server ?? null }, undefined, flags.watch ? 0 : 2)]
      : statusLines(now, server, painterFor(process.stdout));
    const isLast = !flags.watch || now.state === 'complete' || listener.signal.aborted;
    const news = JSON.stringify([withoutDrift(now), server]);
    if (last === '' && flags.json && !server) listener.say(NO_SERVER);
    screen?.redraw(isLast ? [] : lines);
    if (screen ? isLast : news !== last) listener.result(lines);
    if (isLast) return completed();
    last = news;
  }
}

/** A pipe gets the status again when something has happened, and not because time has passed. */
function withoutDrift(now: CopyStatus): CopyStatus {
  return { ...now, estimate: undefined, hosts: now.hosts.map((host) => ({ ...host, freeBytes: undefined })) };
}
