import { Api } from '../../display/web/api.js';
import { Buttons } from '../../display/web/buttons.js';
import { servePage } from '../../display/web/server.js';
import { type Call, openCopy, openModeLog } from '../../operations/common/call.js';
import { completed, type Outcome } from '../../operations/common/outcome.js';
import { headlineOf } from '../../status/verdict.js';
import { messageOf } from '../../system/errors.js';
import { isLoopback } from '../../system/ports.js';
import { pause } from '../../system/wait.js';

interface DisplayFlags {
  ip?: string;
  port?: number;
}

const LOOK_MS = 2000;

/** Serves the page until Ctrl-C, and prints a line whenever the copy's state changes. */
export async function display(call: Call<DisplayFlags>): Promise<Outcome> {
  const { workDir, flags, listener } = call;
  const { signal } = listener;
  const opened = await openCopy(call);
  const { settings, commDir } = opened;
  const log = openModeLog(settings, 'display');
  const buttons = new Buttons(opened, log);
  const api = new Api(commDir, (request) => buttons.press(request));
  const ip = flags.ip || '127.0.0.1';
  const server = await servePage(api, ip, flags.port);
  // The address holds the token, so it is printed before the console log begins.
  listener.result([server.url]);
  listener.keepTranscript?.(workDir);
  log.info(`Showing the copy in ${commDir.root} at ${new URL(server.url).host}.`);
  listener.say(
    'Open this address in a browser. Whoever has it can steer the copy.\nCtrl-C ends the display, and not the copy.',
  );
  if (!isLoopback(ip))
    listener.say('Warning: The page and its token cross the network unencrypted. An SSH tunnel is safer.');

  for (let last = ''; !signal.aborted; await pause(LOOK_MS, signal)) {
    const line = await api.status().then((status) => headlineOf(status).text, messageOf);
    if (line !== last) listener.result([line]);
    last = line;
  }
  server.close();
  await buttons.idle;
  return completed();
}
