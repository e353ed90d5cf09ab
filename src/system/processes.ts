import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { errorCode } from './errors.js';
import { waitFor } from './wait.js';

/** Names one process for good. A process id alone comes round again, soonest after a reboot. */
export interface ProcessIdentity {
  machine: string;
  pid: number;
  /** When the process began, in the system's own terms. Empty on Windows. */
  started: string;
}

export function identify(pid: number = process.pid): ProcessIdentity {
  return { machine: hostname(), pid, started: describe(pid)?.started ?? '' };
}

export function isOnThisMachine({ machine }: ProcessIdentity): boolean {
  return machine === hostname();
}

/** Only meaningful for a process of this machine. */
export function isAlive({ pid, started }: ProcessIdentity): boolean {
  const now = describe(pid);
  return now !== undefined && !now.ended && now.started === started;
}

/** Whether a process that led its own group, or anything it started, still runs. */
export function isGroupAlive(leader: ProcessIdentity): boolean {
  if (isAlive(leader)) return true;
  // Node puts a child on Windows into a job that ends with its parent.
  if (process.platform === 'win32') return false;
  // No process gets an id that a group still uses, so a stranger with this id proves that the group has ended.
  const holder = describe(leader.pid);
  if (holder && holder.started !== leader.started) return false;
  if (process.platform !== 'linux') return canSignal(-leader.pid);
  if (!leader.started.startsWith(bootId()) || !canSignal(-leader.pid)) return false;
  return groupMembers(leader.pid).length > 0;
}

/** The live processes of a group. Empty where there is no /proc to ask. */
export function groupMembers(group: number): number[] {
  return listProcesses().filter((pid) => {
    const member = describe(pid);
    return member?.group === group && !member.ended;
  });
}

/** The arguments of each process that works in the folder, as far as this user may see. Empty without /proc. */
export function commandsRunningIn(directory: string): string[][] {
  const real = realpathSync(directory);
  return listProcesses().flatMap((pid) => {
    try {
      return readlinkSync(`/proc/${pid}/cwd`) === real
        ? [readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0')]
        : [];
    } catch {
      return [];
    }
  });
}

/** Asks a process group to end, and kills what is left after the grace period. */
export async function stopGroup(leader: ProcessIdentity, graceMs: number = 10_000): Promise<void> {
  await stop(process.platform === 'win32' ? leader.pid : -leader.pid, () => isGroupAlive(leader), graceMs);
}

export async function stopProcess(identity: ProcessIdentity, graceMs: number = 10_000): Promise<void> {
  await stop(identity.pid, () => isAlive(identity), graceMs);
}

function listProcesses(): number[] {
  return process.platform === 'linux' ? readdirSync('/proc').map(Number).filter(Number.isInteger) : [];
}

async function stop(target: number, isRunning: () => boolean, graceMs: number): Promise<void> {
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    if (!isRunning()) return;
    try {
      process.kill(target, signal);
    } catch (error) {
      if (errorCode(error) !== 'ESRCH') throw error;
    }
    await waitFor(() => !isRunning(), { timeoutMs: signal === 'SIGTERM' ? graceMs : undefined });
  }
}

interface Description {
  started: string;
  /** True for a zombie, which answers signals until someone collects it. */
  ended: boolean;
  group?: number;
}

function describe(pid: number): Description | undefined {
  if (!canSignal(pid)) return undefined;
  if (process.platform === 'win32') return { started: '', ended: false };
  try {
    return process.platform === 'linux' ? describeFromProc(pid) : describeFromPs(pid);
  } catch (error) {
    // Running out of file handles, say, must not pass for the end of the process.
    if (canSignal(pid)) throw error;
    return undefined;
  }
}

function describeFromProc(pid: number): Description {
  const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return { started: `${bootId()}/${fields[19]}`, ended: fields[0] === 'Z', group: Number(fields[2]) };
}

function describeFromPs(pid: number): Description {
  const env = { ...process.env, LC_ALL: 'C', TZ: 'UTC' };
  const line = execFileSync('ps', ['-o', 'stat=,lstart=', '-p', String(pid)], { encoding: 'utf8', env }).trim();
  return { started: line.replace(/^\S+\s+/, ''), ended: line.startsWith('Z') };
}

function bootId(): string {
  return readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();
}

function canSignal(target: number): boolean {
  try {
    process.kill(target, 0);
    return true;
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}
