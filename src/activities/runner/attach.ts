import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { pause } from '../../system/wait.js';
import type { RunRecords } from './run-records.js';
import { ended, failed, type RunEnd, type RunSpec } from './spec.js';

export interface Launch {
  spec: RunSpec;
  env: NodeJS.ProcessEnv;
}

const WRAPPER = fileURLToPath(new URL('./wrapper.js', import.meta.url));
const POLL_MS = 200;

/**
 * Returns how one generation of a job ended: from its record, by waiting for the processes that work on it, or, only if
 * no wrapper has ever claimed it, by starting one. On abort it throws and lets go, and the processes run on.
 */
export async function attachOrStart(
  run: RunRecords,
  launch: () => Promise<Launch>,
  signal: AbortSignal,
): Promise<RunEnd> {
  const wrapper = (await run.claimant()) ? undefined : startWrapper(await launch());
  let hasWrapperEnded = !wrapper;
  const wrapperEnd = wrapper?.then(() => {
    hasWrapperEnded = true;
  });
  while (!hasWrapperEnded || (await run.isRunning())) {
    await Promise.race([pause(POLL_MS, signal), ...(hasWrapperEnded ? [] : [wrapperEnd])]);
    signal.throwIfAborted();
  }
  const end = await run.end.read();
  if (end) return end;
  if (await run.stopOrder.read()) return ended('stopped');
  const lost = 'The process that watched R3load ended and left no record: it was killed, or the host was restarted.';
  return failed({ lines: [lost] });
}

function startWrapper({ spec, env }: Launch): Promise<unknown> {
  const wrapper = execa(process.execPath, [WRAPPER], {
    cwd: spec.files.installDir,
    env,
    extendEnv: false,
    input: JSON.stringify(spec),
    stdout: 'ignore',
    stderr: 'ignore',
    detached: true,
    cleanup: false,
    reject: false,
  });
  wrapper.unref();
  return wrapper;
}
