import { mkdir } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { CommDir, WorkerRecord } from '../commdir/commdir.js';
import { type Settings, traceLevel } from '../config/settings.js';
import type { HostPhase } from '../host/host-phase.js';
import type { Phase } from '../planning/plan.js';
import { UsageError } from '../system/errors.js';
import { createOnce, readIfPresent } from '../system/files.js';
import { type Lock, tryLock } from '../system/lock.js';
import { appendLine, openLog } from '../system/log.js';
import { isOnThisMachine } from '../system/processes.js';
import { VERSION } from '../system/version.js';
import { clusterEndpoint } from './endpoint.js';
import { checkPeers } from './peers.js';

/** A process's part in a copy: which host it is, and on whose behalf it works. */
export interface HostRole {
  settings: Settings;
  commDir: CommDir;
  host: string;
  command: WorkerRecord['command'];
  /** Set by a process that stands in for an earlier worker, to go on with that one's files. */
  filesDir?: string;
  inPlace?: boolean | undefined;
  /** Gets what the phases log, beside their log files. */
  say?: ((message: string) => void) | undefined;
}

function phasesOf({ command }: HostRole): Phase[] {
  return command === 'export' || command === 'import' ? [command] : ['export', 'import'];
}

/** Takes the locks that make this process the only one to serve these phases of the host. */
export async function lockPhases(role: HostRole, phases: Phase[] = phasesOf(role)): Promise<Lock> {
  const { commDir, host, command, settings } = role;
  await checkPeers(commDir);
  const namespace = (await clusterEndpoint())?.namespace;
  const identity = { version: VERSION, command, machine: hostname(), pid: process.pid, namespace };
  const locks: Lock[] = [];
  const release = async (): Promise<void> => void (await Promise.all(locks.map((lock) => lock.release())));
  for (const phase of phases) {
    const lock = await tryLock(commDir.phaseLock(host, phase));
    if ('holder' in lock) {
      await release();
      const { pid, machine } = lock.holder;
      const ifGone = isOnThisMachine(lock.holder)
        ? ''
        : ` If ${machine} is gone for good, remove ${commDir.phaseLock(host, phase)}.`;
      throw new UsageError(
        `The ${phase} of ${host} is already running, as process ${pid} on ${machine}.`,
        `wait for it, or stop it.${ifGone}`,
      );
    }
    locks.push(lock);
    const folders = { workDir: settings.workDir, filesDir: await filesDirOf(role) };
    await commDir.worker(host, phase).write({ ...identity, ...folders }, { durable: false });
  }
  return { release };
}

/** Where a host's state files and logs go: the working directory, unless several hosts share it. */
export async function filesDirOf({ settings: { workDir }, host, command, filesDir }: HostRole): Promise<string> {
  if (filesDir) return filesDir;
  const marker = join(workDir, '.distmon-host');
  if (command !== 'local') await createOnce(marker, host);
  if ((await readIfPresent(marker)) === host) return workDir;
  await mkdir(join(workDir, 'hosts', host), { recursive: true });
  return join(workDir, 'hosts', host);
}

export async function openPhases(role: HostRole, filesDir: string, signal: AbortSignal): Promise<HostPhase[]> {
  const { settings, commDir, host, command, say } = role;
  const open = async (phase: Phase): Promise<HostPhase> => {
    const consoleLog = join(filesDir, `${phase === 'export' ? 'Export' : 'Import'}Monitor.console.log`);
    const echo = (message: string): void => {
      appendLine(consoleLog, message);
      say?.(message);
    };
    const monitor = await commDir.readMonitor(host, phase).catch(() => undefined);
    const log = openLog(join(filesDir, `${phase}_monitor.log`), {
      level: traceLevel({ trace: settings.options.trace ?? monitor?.trace }),
      echo,
    });
    return {
      settings,
      commDir,
      host,
      phase,
      profilePhase: command === 'import' ? 'import' : 'export',
      inPlace: role.inPlace,
      log,
      signal,
    };
  };
  return Promise.all(phasesOf(role).map(open));
}
