import { isCancellation, setCurrentDetails, setHandler, sleep, workflowInfo } from '@temporalio/workflow';
import type { FollowNews } from '../planning/follow.js';
import { commDirActivities, followerAt } from './activity-options.js';
import { continueUnlessCancelled } from './continue.js';
import { code } from './details.js';
import { hostQueue } from './ids.js';
import { withEndState } from './labels.js';
import { continueSignal, heldSignal, holdSignal, send } from './messages.js';

interface FollowInput {
  copyId: string;
  heartbeatMs: number;
}

const SUMMARIES = { subscribe: 'Have the target apply the changes', cutover: 'Cut over' };
const HEADINGS = {
  subscribe: 'Subscribing the target',
  cutover: 'Cutting over',
  done: 'Cut over',
  idle: 'Following. When the application is stopped, send the copy `cutover`.',
};
const RETRY_DELAY = '3s';

/**
 * Lasts from the verified snapshot until the cut-over. PostgreSQL applies the changes itself. commDir says which step
 * is next, so any host can take it, and any run of this workflow can go on from there.
 */
export function follow(input: FollowInput): Promise<void> {
  const { copyId, heartbeatMs } = input;
  // It hands out no job, and takes no orders.
  setHandler(holdSignal, (id) => send(copyId, heldSignal, { id, handedOut: [] }).then(() => undefined));
  setHandler(continueSignal, () => undefined);
  return withEndState(async () => {
    for (let isFirst = true; !workflowInfo().continueAsNewSuggested; ) {
      const news = await commDirActivities(heartbeatMs, 'Watch the lag').awaitFollowNews(isFirst);
      const { step, host } = news;
      setCurrentDetails(describe(news));
      isFirst = step !== undefined && host !== undefined;
      if (step === 'done') return;
      if (!step || !host) continue;
      const placement = { taskQueue: hostQueue(copyId, host, 'import'), heartbeatMs, summary: SUMMARIES[step] };
      await followerAt(placement)
        .takeFollowStep()
        .catch(async (error: unknown) => {
          if (isCancellation(error)) throw error;
          if (step === 'subscribe') await sleep(RETRY_DELAY);
        });
    }
    await continueUnlessCancelled<typeof follow>(input);
  });
}

function describe({ step, lines }: FollowNews): string {
  const items = lines.flatMap((text) => text.split('\n')).slice(0, 40);
  return [`**${HEADINGS[step ?? 'idle']}**`, '', ...items.map((line) => `- ${code(line.trim())}`)].join('\n');
}
