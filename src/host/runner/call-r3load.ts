import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, writeSync } from 'node:fs';
import { errorLines } from '../../formats/log.js';
import { builtinProgram, environmentFor } from '../../loader/program/start.js';
import type { Failure } from '../../planning/ledger.js';
import { messageOf } from '../../system/errors.js';
import { sizeOf, textSince } from '../../system/growing-file.js';
import { groupMembers } from '../../system/processes.js';
import { waitFor } from '../../system/wait.js';
import type { RunSpec } from './spec.js';

type Exit = [status: number | null, signal: string | null];

/** Runs R3load to its end. Returns nothing for exit status 0, else why it failed. */
export async function callR3load(call: string[], spec: RunSpec): Promise<Failure | undefined> {
  const { files } = spec;
  const [logStart, consoleStart] = [await sizeOf(files.log), await sizeOf(files.console)];
  // A file and not a pipe, so that R3load can go on if this process dies. R3load may echo its key into it.
  const output = openSync(files.console, 'a', 0o600);
  let status: number | null;
  let signal: string | null;
  try {
    [status, signal] = await (needsNoProcess(call, spec) ? runHere : runAsChild)(call, spec, output);
  } catch (error) {
    return { lines: [`${call[0]} could not be started: ${messageOf(error)}`], cause: 'setup' };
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

async function runAsChild([program = '', ...args]: string[], { files, env }: RunSpec, output: number): Promise<Exit> {
  const child = spawn(program, args, {
    cwd: files.installDir,
    env: environmentFor([program, ...args], env),
    stdio: ['ignore', output, output],
    windowsHide: true,
  });
  return (await once(child, 'exit')) as Exit;
}

/**
 * The built-in R3load makes a task file in far less time than Node takes to start. Of its environment, only
 * the time zone of the log matters for that.
 */
function needsNoProcess(call: string[], { env }: RunSpec): boolean {
  return (
    [...builtinProgram('R3load'), '-ctf'].every((word, index) => word === call[index]) && env.TZ === process.env.TZ
  );
}

/** A wrapper has one job at a time, so it can lend its working directory. */
async function runHere(call: string[], { files }: RunSpec, output: number): Promise<Exit> {
  const { r3load } = await import('../../loader/commands/r3load/r3load.js');
  const { callTool } = await import('../../loader/program/run.js');
  const stream = { write: (text: string): number => writeSync(output, text) };
  const home = process.cwd();
  process.chdir(files.installDir);
  try {
    return [await callTool(r3load, call.slice(2), { stdout: stream, stderr: stream }), null];
  } finally {
    process.chdir(home);
  }
}
