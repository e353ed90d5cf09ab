import { join } from 'node:path';
import { createOnce, listIfPresent, makeFolder, readIfPresent, remove, replaceFile, unlessMissing } from './files.js';
import { identify, isAlive, isOnThisMachine, type ProcessIdentity } from './processes.js';

/*
 * A lock is a folder of numbered tickets, and the highest ticket holds it. Taking over from a dead holder is the
 * creation of the next ticket, which only one process can do. Removing a stale lock file has no such guarantee.
 */

export interface Lock {
  release(): Promise<void>;
}

/** Takes the lock, or tells who has it. */
export async function tryLock(directory: string): Promise<Lock | { holder: ProcessIdentity }> {
  await makeFolder(directory);
  for (;;) {
    const top = await topTicket(directory);
    if (top.holder) return { holder: top.holder };
    const mine = top.number + 1;
    const path = join(directory, String(mine));
    if (!(await createOnce(path, JSON.stringify(identify()), { durable: false }))) continue;
    const numbers = await ticketNumbers(directory);
    if (numbers.some((number) => number > mine)) continue;
    for (const old of numbers.filter((number) => number < mine)) await remove(join(directory, String(old)));
    let released: Promise<void> | undefined;
    return { release: () => (released ??= replaceFile(path, '', { durable: false }).catch(unlessMissing(undefined))) };
  }
}

/** A holder on another machine counts as alive, since nothing here can tell. */
export async function lockHolder(directory: string): Promise<ProcessIdentity | undefined> {
  return (await topTicket(directory)).holder;
}

async function topTicket(directory: string): Promise<{ number: number; holder?: ProcessIdentity }> {
  const number = Math.max(0, ...(await ticketNumbers(directory)));
  const text = await readIfPresent(join(directory, String(number)));
  // A power cut can leave a ticket empty or full of zeros; its holder is gone in either case.
  if (!text?.startsWith('{')) return { number };
  const holder: ProcessIdentity = JSON.parse(text);
  return isOnThisMachine(holder) && !isAlive(holder) ? { number } : { number, holder };
}

async function ticketNumbers(directory: string): Promise<number[]> {
  return (await listIfPresent(directory)).filter((name) => /^\d+$/.test(name)).map(Number);
}
