import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, open, rename } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { ServerRecord } from '../commdir/commdir.js';
import { messageOf, UsageError, UserError } from '../system/errors.js';
import { unlessMissing } from '../system/files.js';
import { sizeOf, textSince } from '../system/growing-file.js';
import { probePort } from '../system/ports.js';
import { identify, isAlive, type ProcessIdentity, stopProcess } from '../system/processes.js';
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
  relayIp: string | undefined;
  process: ProcessIdentity;
}

const LOOPBACK = '127.0.0.1';
const EVERY_ADDRESS = ['0.0.0.0', '::'];
const START_TIMEOUT_MS = 120_000;
const TRIES = 5;
const LOG = 'server.log';

/** Runs the real Temporal CLI's development server, with its database on local disk. */
export async function startEmbeddedServer(start: ServerStart): Promise<StartedServer> {
  const { directory, previous, ip = LOOPBACK } = start;
  const binary = await findTemporal(start.say);
  // The server never migrates its schema. Under another version the copy begins a new database, and commDir fills it.
  const database = join(directory, `temporal-${binary.version}.db`);
  let preferred = [portOf(previous?.address) ?? 7233, portOf(previous?.ui) ?? 8233];

  for (let attempt = 1; ; attempt++) {
    const port = await choosePort(ip, '--port', start.port, preferred[0] ?? 0);
    const uiPort = await choosePort(ip, '--ui-port', start.uiPort, preferred[1] ?? 0);
    const outcome = await launch(start, binary.path, { ip, port, uiPort, database });
    if ('address' in outcome) return outcome;
    if (attempt === TRIES) {
      throw new UserError(
        `The Temporal server did not start:\n  ${outcome.lastLine}\n  Log:  ${join(directory, LOG)}`,
        'mend the cause, and run this again.',
      );
    }
    if (/address already in use|can't set .* port/i.test(outcome.output)) preferred = [];
    // A crash while the server first sets up its database leaves one that it can never use.
    else if (/sql|database|table/i.test(outcome.output)) await setAside(database, start.say);
  }
}

interface Address {
  ip: string;
  port: number;
  uiPort: number;
  database: string;
}

async function launch(
  start: ServerStart,
  program: string,
  address: Address,
): Promise<StartedServer | { output: string; lastLine: string }> {
  const logPath = join(start.directory, LOG);
  await mkdir(start.directory, { recursive: true });
  const logStart = await sizeOf(logPath);
  const log = await open(logPath, 'a');
  const child = spawn(program, serverArguments(address), {
    detached: start.detached,
    stdio: ['ignore', log.fd, log.fd],
    windowsHide: true,
  });
  child.on('error', () => undefined).unref();
  const identity = child.pid === undefined ? undefined : identify(child.pid);
  await log.close();
  if (!identity) throw new UsageError(`${program} cannot be run.`, 'remove it, and it is fetched again.');

  const name = nameOf(address.ip);
  const relayIp = needsRelay(address.ip) ? address.ip : undefined;
  const server = {
    address: `${name}:${address.port}`,
    ui: `http://${name}:${address.uiPort}`,
    relayIp,
    process: identity,
  };
  await start.onSpawn(server);
  // Its own banner is the proof. A port that answers could be another copy's server, which took it a moment earlier.
  const isReady = async (): Promise<boolean> => /Server: +\S+:\d+/.test(await textSince(logPath, logStart));
  await waitFor(async () => !isAlive(identity) || (await isReady()), { timeoutMs: START_TIMEOUT_MS, intervalMs: 20 });
  if (isAlive(identity) && (await isReady())) return server;
  await stopProcess(identity);
  const output = (await textSince(logPath, logStart)).replace(/^Temporal (CLI|\w+:).*/gm, '').trim();
  return { output, lastLine: output.split('\n').at(-1)?.slice(0, 400) || 'It ended without a message.' };
}

async function setAside(database: string, say: (message: string) => void): Promise<void> {
  if (!existsSync(database)) return;
  const aside = `${database}.${Date.now()}.damaged`;
  for (const suffix of ['', '-wal', '-shm'])
    await rename(database + suffix, aside + suffix).catch(unlessMissing(undefined));
  say(
    `Warning: The Temporal server cannot use its database, which is kept as ${aside}. The copy goes on from commDir.`,
  );
}

/** The server's parts look for each other on 127.0.0.1. Bound to another address, it answers and starts no workflow. */
function needsRelay(ip: string): boolean {
  return ![LOOPBACK, 'localhost', ...EVERY_ADDRESS].includes(ip);
}

function serverArguments({ ip, port, uiPort, database }: Address): string[] {
  const settings = [
    'frontend.enableServerVersionCheck=false',
    // Otherwise a task that is handed to a worker as it stops is lost until its time-out.
    'frontend.enableCancelWorkerPollsOnShutdown=true',
    'history.transferProcessorMaxPollRPS=500',
    'matching.numTaskqueueReadPartitions=1',
    'matching.numTaskqueueWritePartitions=1',
  ];
  return [
    ...[
      'server',
      'start-dev',
      '--ip',
      needsRelay(ip) ? LOOPBACK : ip,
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
    probePort(ip, port)
      .then((free) => (free && needsRelay(ip) ? probePort(LOOPBACK, free) : free))
      .catch((error: unknown) => {
        throw new UsageError(`Cannot listen on ${ip}:${port}: ${messageOf(error)}`, `check --ip and ${flag}.`);
      });
  const port = (await probe(wished ?? preferred)) ?? (wished === undefined ? await probe(0) : undefined);
  if (port !== undefined) return port;
  throw new UsageError(
    `Port ${wished} on ${ip} is in use by another program.`,
    `choose another with ${flag}, or leave ${flag} out.`,
  );
}

/** What others call a server that listens on this address. */
export function nameOf(ip: string): string {
  if (EVERY_ADDRESS.includes(ip)) return hostname();
  return isIPv6(ip) ? `[${ip}]` : ip;
}

export function portOf(address: string | undefined): number | undefined {
  return Number(address?.split(':').at(-1)) || undefined;
}
