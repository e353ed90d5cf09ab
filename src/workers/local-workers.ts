import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { Settings } from '../config/settings.js';
import { builtFile } from '../system/built-files.js';
import { UserError } from '../system/errors.js';

export interface LocalOrder {
  settings: Settings;
  host: string;
}

const ENTRY = builtFile('workers/local-worker.js');
const MAX_CRASHES = 3;
const STOP_LIMIT_MS = 15_000;

/** A worker process for each host, on this machine. */
export class LocalWorkers {
  private readonly workers = new Map<string, ChildProcess>();
  private crashes = 0;

  constructor(private readonly settings: Settings) {}

  /** Starts the workers that are missing. One that was killed is replaced; crashes of its own soon end the command. */
  ensure(hosts: string[]): void {
    for (const host of hosts) {
      const known = this.workers.get(host);
      if (known && isRunning(known)) continue;
      if (known?.exitCode && ++this.crashes >= MAX_CRASHES) {
        throw new UserError(
          `The worker of ${host} keeps ending with exit status ${known.exitCode}.`,
          'read its messages above.',
        );
      }
      const worker = fork(ENTRY, ['--host', host], {
        stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
        execArgv: [],
        serialization: 'advanced',
      });
      const order: LocalOrder = { settings: this.settings, host };
      // A failed send means that the worker has ended, which the next call finds.
      worker.on('error', () => undefined).send(order);
      this.workers.set(host, worker);
    }
  }

  async stop(): Promise<void> {
    await Promise.all(
      [...this.workers.values()].filter(isRunning).map(async (worker) => {
        const exit = once(worker, 'exit');
        const limit = setTimeout(() => worker.kill('SIGKILL'), STOP_LIMIT_MS);
        if (worker.connected) worker.disconnect();
        await exit.finally(() => clearTimeout(limit));
      }),
    );
  }
}

function isRunning({ exitCode, signalCode }: ChildProcess): boolean {
  return exitCode === null && signalCode === null;
}
