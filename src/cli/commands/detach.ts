import { spawn } from 'node:child_process';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Call } from '../../operations/common/call.js';
import { completed, EXIT, type Outcome } from '../../operations/common/outcome.js';
import { builtFile } from '../../system/built-files.js';
import { sizeOf, textSince } from '../../system/growing-file.js';
import { waitFor } from '../../system/wait.js';

/** Runs the copy in a process of its own, and returns when it has started. What --from and --to say is in the profiles by now. */
export async function detach({ workDir, given, flags }: Call<{ dropExisting?: boolean }>): Promise<Outcome> {
  const logPath = join(workDir, 'start-copy.log');
  const logStart = await sizeOf(logPath);
  const log = await open(logPath, 'a');
  const options = [
    ...given.map(({ key, value }) => `--${key}=${value}`),
    ...(flags.dropExisting ? ['--drop-existing'] : []),
  ];
  const args = [builtFile('cli/main.js'), 'start-copy', '--dir', workDir, '--wait', ...options];
  const child = spawn(process.execPath, args, { detached: true, stdio: ['ignore', log.fd, log.fd], windowsHide: true });
  child.unref();
  await log.close();
  const address = async (): Promise<string | undefined> =>
    /^Temporal (Web UI|workflow).*/m.exec(await textSince(logPath, logStart))?.[0];
  await waitFor(async () => child.exitCode !== null || child.signalCode !== null || (await address()));
  const started = await address();
  if (!started)
    return { exitStatus: child.exitCode ?? EXIT.failed, notes: [(await textSince(logPath, logStart)).trimEnd()] };
  return completed([
    started,
    `The copy runs in the background as process ${child.pid}, and writes to ${logPath}.`,
    '  Next: distmon status --watch',
  ]);
}
