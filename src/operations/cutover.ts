import { requestCutover } from '../copy/follow.js';
import type { CopyStatus } from '../status/status.js';
import { isServed } from '../status/verdict.js';
import { UsageError } from '../system/errors.js';
import { waitFor } from '../system/wait.js';
import { type OpenCopy, statusOf } from './common/call.js';
import { accountForSource } from './common/live-copy.js';
import { EXIT, interrupted, type Outcome, outcomeOf } from './common/outcome.js';
import { serverOf } from './find-server.js';
import { runCopy } from './start-copy/run.js';

/** After this long, the command sees to it itself that the copy's workflow is running. */
const PATIENCE_MS = 20_000;

/** Ends a copy that is following. `confirm` is asked before anything is changed, and throws to refuse. */
export async function cutOver(opened: OpenCopy, confirm: () => Promise<void>): Promise<Outcome> {
  const { commDir, listener } = opened;
  const { plan } = await commDir.requireJournal();
  if ((await statusOf(opened)).live?.stage === 'following') await confirm();
  const asked = await requestCutover(commDir, plan);
  if ('reason' in asked) throw new UsageError(asked.reason, 'see where it stands with: distmon status');
  const refusal = async (): Promise<string | undefined> => {
    const { refusal: last } = (await commDir.live.following.read()) ?? {};
    return last?.request === asked.request ? last.reason : undefined;
  };
  try {
    const outcome = await awaitAnswer(opened);
    const reason = await refusal();
    if (reason)
      return { exitStatus: EXIT.failed, lines: ['The cut-over was not made, and the copy goes on following.', reason] };
    return listener.signal.aborted
      ? interrupted(listener, 'Interrupted. The cut-over has been asked for, and goes on with the copy.')
      : outcome;
  } finally {
    await accountForSource(opened);
  }
}

/** Workers that are up need nothing from this process. Otherwise it runs the copy, as start-copy would. */
async function awaitAnswer(opened: OpenCopy): Promise<Outcome> {
  const { commDir, listener } = opened;
  const isAnswered = ({ state, live }: CopyStatus): boolean =>
    state === 'complete' || state === 'cancelled' || live?.stage === 'following';
  const hasToAct = async (): Promise<boolean> => {
    const status = await statusOf(opened);
    return isAnswered(status) || !isServed(status) || !(await serverOf(commDir));
  };
  await waitFor(hasToAct, { intervalMs: 100, timeoutMs: PATIENCE_MS, signal: listener.signal });
  const [status, options] = [await statusOf(opened), await commDir.runOptions.read()];
  const isCancelledTooLate = status.state === 'cancelled' && status.live?.proof !== undefined;
  if ((isAnswered(status) && !isCancelledTooLate) || listener.signal.aborted || !options)
    return outcomeOf(status, opened, 'distmon start-copy');
  return runCopy({
    ...opened,
    options,
    preparation: undefined,
    wait: false,
    isDone: ({ live }) => live?.stage === 'following',
  });
}
