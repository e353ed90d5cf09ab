import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { errorLines } from '../../formats/log.js';
import type { Failure } from '../../planning/ledger.js';
import { messageOf } from '../../system/errors.js';
import { sizeOf, textSince } from '../../system/growing-file.js';
import { groupMembers } from '../../system/processes.js';
import { waitFor } from '../../system/wait.js';
import type { RunSpec } from './spec.js';

/** Runs R3load to its end. Returns nothing for exit status 0, else why it failed. */
export async function callR3load(
  [program = '', ...args]: string[],
  { files, env }: RunSpec,
): Promise<Failure | undefined> {
  const [logStart, consoleStart] = [await sizeOf(files.log), await sizeOf(files.console)];
  // A file and not a pipe, so that R3load can go on if this process dies. R3load may echo its key into it.
  const output = openSync(files.console, 'a', 0o600);
  let status: number | null;
  let signal: string | null;
  try {
    const child = spawn(program, args, {
      cwd: files.installDir,
      env,
      stdio: ['ignore', output, output],
      windowsHide: true,
    });
    [status, signal] = await once(child, 'exit');
  } catch (error) {
    return { lines: [`${program} could not be started: ${messageOf(error)}`], cause: 'setup' };
  } finally {
    closeSync(output);
  }
  if (status === 0) return undefined;
  // The program may be a start script, and killing that leaves its R3load at work in this process group.
  await waitFor(() => groupMembers(process.pid).every((pid) => pid === process.pid), { intervalMs: 200 });
  const log = await textSince(files.log, logStart);
  const printed = await textSince(files.console, consoleStart);
  const lines = errorLines(/\bERROR\b/.test(log) || printed.trim() === '' ? log : printed);
  const how = signal ? `R3load was ended by ${signal}.` : `R3load ended with exit status ${status}.`;
  return { lines: signal ? [how] : [...lines, how], log: files.log };
}
