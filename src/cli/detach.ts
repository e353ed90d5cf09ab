import { spawn } from 'node:child_process';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { sizeOf, textSince } from '../system/growing-file.js';
import { waitFor } from '../system/wait.js';
import { EXIT, type Terminal } from './invocation.js';

/** Runs this same command again in the background, and returns when its copy has started. */
export async function detach(workDir: string, terminal: Terminal): Promise<number> {
  const logPath = join(workDir, 'start-copy.log');
  const logStart = await sizeOf(logPath);
  const log = await open(logPath, 'a');
  const args = [...process.argv.slice(1).filter((word) => !/^--?detach$/.test(word)), '--wait'];
  const child = spawn(process.execPath, args, { detached: true, stdio: ['ignore', log.fd, log.fd], windowsHide: true });
  child.unref();
  await log.close();
  const address = async (): Promise<string | undefined> =>
    /^Temporal (Web UI|workflow).*/m.exec(await textSince(logPath, logStart))?.[0];
  await waitFor(async () => child.exitCode !== null || child.signalCode !== null || (await address()));
  const started = await address();
  if (!started) {
    terminal.say((await textSince(logPath, logStart)).trimEnd());
    return child.exitCode ?? EXIT.failed;
  }
  terminal.print([
    started,
    `The copy runs in the background as process ${child.pid}, and writes to ${logPath}.`,
    '  Next: distmon status --watch',
  ]);
  return EXIT.complete;
}
