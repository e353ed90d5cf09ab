import { spawn } from 'node:child_process';
import { mkdir, open } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { ServerRecord } from '../commdir/commdir.js';
import { messageOf, UsageError, UserError } from '../system/errors.js';
import { sizeOf, textSince } from '../system/growing-file.js';
import { probePort } from '../system/ports.js';
import { identify, type ProcessIdentity, stopProcess } from '../system/processes.js';
import { waitFor } from '../system/wait.js';
import { findTemporal } from './temporal-binary.js';

/** What the operator asked of `distmon server`. A port that was asked for is used or refused, never replaced. */
export interface ServerWishes {
  ip?: string | undefined;
  port?: number | undefined;
  uiPort?: number | undefined;
}

export interface ServerStart extends ServerWishes {
  directory: string;
  /** The server's last record, whose ports are tried first so that open browser tabs go on working. */
  previous: ServerRecord | undefined;
  /** Whether it gets a process group of its own, and so is not hit by the terminal's Ctrl-C. */
  detached: boolean;
  say(message: string): void;
  /** Called before the server is ready, so that no crash leaves one that nobody knows of. */
  onSpawn(server: StartedServer): Promise<void>;
}

export interface StartedServer {
  address: string;
  ui: string;
  process: ProcessIdentity;
}

const LOOPBACK = '127.0.0.1';
const START_TIMEOUT_MS = 120_000;
const TRIES = 4;

/** Runs the real Temporal CLI's development server, with its database on local disk. */
export async function startEmbeddedServer(start: ServerStart): Promise<StartedServer> {
  const { directory, previous, ip = LOOPBACK } = start;
  const binary = await findTemporal(start.say);
  const logPath = join(directory, 'server.log');
  const name = ip === '0.0.0.0' ? hostname() : ip;
  // The server never migrates its schema. Under another version the copy begins a new database, and commDir fills it.
  const database = join(directory, `temporal-${binary.version}.db`);

  for (let attempt = 1; ; attempt++) {
    const port = await choosePort(ip, '--port', start.port, attempt === 1 ? (portOf(previous?.address) ?? 7233) : 0);
    const uiPort = await choosePort(ip, '--ui-port', start.uiPort, attempt === 1 ? (portOf(previous?.ui) ?? 8233) : 0);
    await mkdir(directory, { recursive: true });
    const logStart = await sizeOf(logPath);
    const log = await open(logPath, 'a');
    const child = spawn(binary.path, serverArguments({ ip, port, uiPort, database }), {
      detached: start.detached,
      stdio: ['ignore', log.fd, log.fd],
      windowsHide: true,
    });
    let hasEnded = false;
    for (const event of ['exit', 'error']) {
      child.once(event, () => {
        hasEnded = true;
      });
    }
    child.unref();
    await log.close();
    if (child.pid === undefined)
      throw new UsageError(`${binary.path} cannot be run.`, 'remove it, and it is fetched again.');
    const server = { address: `${name}:${port}`, ui: `http://${name}:${uiPort}`, process: identify(child.pid) };
    await start.onSpawn(server);
    // Its own banner is the proof. A port that answers could be another copy's server, which took it a moment earlier.
    const isReady = async (): Promise<boolean> => /Server: +\S+:\d+/.test(await textSince(logPath, logStart));
    await waitFor(async () => hasEnded || (await isReady()), { timeoutMs: START_TIMEOUT_MS, intervalMs: 20 });
    if (!hasEnded && (await isReady())) return server;
    await stopProcess(server.process);
    const output = (await textSince(logPath, logStart)).trim();
    if (attempt < TRIES && /address already in use|can't set .* port/i.test(output)) continue;
    throw new UserError(
      `The Temporal server did not start:\n  ${output.split('\n').at(-1)?.slice(0, 400)}\n  Log:  ${logPath}`,
      `mend the cause. If its database is damaged, remove ${directory}: the copy goes on from commDir.`,
    );
  }
}

function serverArguments({
  ip,
  port,
  uiPort,
  database,
}: {
  ip: string;
  port: number;
  uiPort: number;
  database: string;
}): string[] {
  const settings = [
    'frontend.enableServerVersionCheck=false',
    'history.transferProcessorMaxPollRPS=500',
    'matching.numTaskqueueReadPartitions=1',
    'matching.numTaskqueueWritePartitions=1',
  ];
  return [
    ...[
      'server',
      'start-dev',
      '--ip',
      ip,
      '--port',
      String(port),
      '--ui-port',
      String(uiPort),
      '--db-filename',
      database,
    ],
    ...['--sqlite-pragma', 'journal_mode=wal', '--sqlite-pragma', 'synchronous=2', '--ui-disable-news-fetch'],
    ...settings.flatMap((setting) => ['--dynamic-config-value', setting]),
  ];
}

async function choosePort(ip: string, flag: string, wished: number | undefined, preferred: number): Promise<number> {
  const probe = (port: number): Promise<number | undefined> =>
    probePort(ip, port).catch((error: unknown) => {
      throw new UsageError(`Cannot listen on ${ip}:${port}: ${messageOf(error)}`, `check --ip and ${flag}.`);
    });
  const port = (await probe(wished ?? preferred)) ?? (wished === undefined ? await probe(0) : undefined);
  if (port !== undefined) return port;
  throw new UsageError(
    `Port ${wished} on ${ip} is in use by another program.`,
    `choose another with ${flag}, or leave ${flag} out.`,
  );
}

export function portOf(address: string | undefined): number | undefined {
  return Number(address?.split(':').at(-1)) || undefined;
}
