import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { builtFile } from '../system/built-files.js';
import type { SendRequest } from './sender.js';

const SENDER = builtFile('notify/sender.js');

/** Hands a notification to a process of its own. Resolves when that has ended, for which no one needs to wait. */
export function startSender(request: SendRequest, warn: (message: string) => void): Promise<void> {
  const sender = spawn(process.execPath, [SENDER], {
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
    windowsHide: true,
  });
  return new Promise((resolve) => {
    sender.on('error', (error) => warn(`A notification could not be sent: ${error.message}`));
    sender.on('close', () => resolve());
    sender.stdin.on('error', () => undefined).end(JSON.stringify(request));
    createInterface({ input: sender.stdout }).on('line', warn);
  });
}
