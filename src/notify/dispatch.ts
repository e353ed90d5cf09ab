import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { builtFile } from '../system/built-files.js';
import type { CourierOrder } from './sender.js';

const COURIER = builtFile('notify/sender.js');

/** Hands a notification to a process of its own. Resolves when that has ended, for which no one needs to wait. */
export function dispatch(order: CourierOrder, warn: (message: string) => void): Promise<void> {
  const courier = spawn(process.execPath, [COURIER], {
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
    windowsHide: true,
  });
  return new Promise((resolve) => {
    courier.on('error', (error) => warn(`A notification could not be sent: ${error.message}`));
    courier.on('close', () => resolve());
    courier.stdin.on('error', () => undefined).end(JSON.stringify(order));
    createInterface({ input: courier.stdout }).on('line', warn);
  });
}
