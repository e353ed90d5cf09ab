import { type ChildProcess, fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { builtFile } from '../../system/built-files.js';
import type { PortableReader } from '../interface.js';
import { runTrials, type Trial, type TrialRequest } from '../portable/types/trials.js';

/** A process takes about as long to start, so a small database is read without any. */
const HELP_AFTER_MS = 100;
const MAX_HELPERS = 3;

/**
 * Reads the tables side by side, in this process and in others on the same database. Threads would not do: one that
 * closes a SQLite file drops the locks of all. What a helper fails at is done here, where the error can be told.
 */
export async function runAllTrials(requests: TrialRequest[], reader: PortableReader): Promise<Trial[][]> {
  const results = new Map<TrialRequest, Trial[] | undefined>();
  const waiting = [...requests];
  const children: ChildProcess[] = [];
  const answers: Promise<void>[] = [];
  const timer = setTimeout(() => {
    while (children.length < Math.min(MAX_HELPERS, availableParallelism() - 1, waiting.length)) {
      const child = fork(builtFile('loader/commands/trial-helper.js'), {
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      });
      children.push(child);
      answers.push(feed(child, waiting, results));
    }
  }, HELP_AFTER_MS);
  try {
    for (let request = waiting.shift(); request; request = waiting.shift())
      results.set(request, await runTrials(request, reader.readValues));
    clearTimeout(timer);
    await Promise.all(answers);
  } finally {
    clearTimeout(timer);
    for (const child of children) child.kill();
  }
  const all: Trial[][] = [];
  for (const request of requests) all.push(results.get(request) ?? (await runTrials(request, reader.readValues)));
  return all;
}

/** A helper's first message says that it is ready, and each further one answers a request. */
function feed(
  child: ChildProcess,
  waiting: TrialRequest[],
  results: Map<TrialRequest, Trial[] | undefined>,
): Promise<void> {
  let request: TrialRequest | undefined;
  return new Promise((resolve) => {
    child.on('error', () => resolve()).on('exit', () => resolve());
    child.on('message', (trials: Trial[]) => {
      if (request) results.set(request, trials);
      request = waiting.shift();
      if (request) child.send(request);
      else resolve();
    });
  });
}
