import { join } from 'node:path';
import { traceLevel } from '../../config/settings.js';
import { Api } from '../../display/web/api.js';
import { servePage } from '../../display/web/server.js';
import { steerByCommand } from '../../display/web/steering.js';
import { headlineOf } from '../../status/verdict.js';
import { messageOf } from '../../system/errors.js';
import { openLog } from '../../system/log.js';
import { isLoopback } from '../../system/ports.js';
import { pause } from '../../system/wait.js';
import { EXIT, type Invocation, openCopy } from '../terminal.js';

interface DisplayFlags {
  ip?: string;
  port?: number;
}

const LOOK_MS = 2000;

/** Serves the page until Ctrl-C, and prints a line whenever the copy's state changes. */
export async function display(invocation: Invocation<DisplayFlags>): Promise<number> {
  const { workDir, flags, terminal } = invocation;
  const { signal } = terminal;
  const { settings, commDir } = await openCopy(invocation);
  const log = openLog(join(workDir, 'distribution_monitor_display.log'), { level: traceLevel(settings.options) });
  const api = new Api(commDir, (request) => steerByCommand(request, { workDir, commDir: commDir.root, log }));
  const ip = flags.ip || '127.0.0.1';
  const server = await servePage(api, ip, flags.port);
  // The address holds the token, so it is printed before the console log begins.
  terminal.print([server.url]);
  terminal.keepTranscript(workDir);
  log.info(`Showing the copy in ${commDir.root} at ${new URL(server.url).host}.`);
  terminal.say(
    'Open this address in a browser. Whoever has it can steer the copy.\nCtrl-C ends the display, and not the copy.',
  );
  if (!isLoopback(ip))
    terminal.say('Warning: The page and its token cross the network unencrypted. An SSH tunnel is safer.');

  for (let last = ''; !signal.aborted; await pause(LOOK_MS, signal)) {
    const line = await api.status().then((status) => headlineOf(status).text, messageOf);
    if (line !== last) terminal.print([line]);
    last = line;
  }
  server.close();
  return EXIT.complete;
}
