// What the copy and its follow workflow read and note in commDir.
import { randomUUID } from 'node:crypto';
import type { CommDir } from '../commdir/commdir.js';
import type { Answer, Command } from '../planning/commands.js';
import { type FollowNews, isCutoverOpen, nextFollowStep } from '../planning/follow.js';
import type { Plan } from '../planning/plan.js';
import { firstServedHost, readLiveStatus } from '../status/live.js';
import { replicationFacts } from '../status/live-facts.js';
import { pause } from '../system/wait.js';
import { releaseSnapshot } from '../tools/live.js';

const TICK_MS = 100;
/** Every reading is a row in the workflow's timeline. */
const SHOWN_FOR_MS = 10_000;
const START_OVER = 'To copy anew, run: distmon cancel, and then: distmon start-copy --start-over --drop-existing';

/** From here on the target's rows are no longer the snapshot's, and no package may be loaded again. */
export async function beginFollowing(commDir: CommDir): Promise<void> {
  const { following } = commDir.live;
  if (!(await following.stamp())) await following.write({ isEnabled: false, largeObjects: [] });
  await releaseSnapshot(commDir);
}

/** Returns as soon as there is a step to take, and otherwise when the figures are due again. */
export async function awaitFollowNews(commDir: CommDir, isFirst: boolean, signal: AbortSignal): Promise<FollowNews> {
  const { plan } = await commDir.awaitJournal();
  for (const due = performance.now() + (isFirst ? 0 : SHOWN_FOR_MS); ; await pause(TICK_MS, signal)) {
    signal.throwIfAborted();
    const following = await commDir.live.following.read();
    const step = following && nextFollowStep(following, await commDir.live.request.read());
    const host = step && (await firstServedHost(commDir, plan));
    if (step !== 'done' && !host && performance.now() < due) continue;
    const live = await readLiveStatus(commDir, plan);
    const facts = Object.entries(replicationFacts(live)).flatMap(([label, text]) => (text ? `${label}: ${text}` : []));
    const refusal = live?.refusal ? [`The last cut-over was refused. ${live.refusal}`] : [];
    return { step, host, lines: [...facts, ...(live?.alerts ?? []).map(({ text }) => text), ...refusal] };
  }
}

/** Gives the id under which a refusal will be noted, or why no cut-over can be asked for. */
export async function requestCutover(
  commDir: CommDir,
  { pairing }: Plan,
): Promise<{ request: string } | { reason: string }> {
  const { live } = commDir;
  const [following, known] = [await live.following.read(), await live.request.read()];
  if (pairing?.live !== 'follow') return { reason: 'This copy was not started with --follow, so it ends by itself.' };
  if ((await commDir.result.read())?.state === 'cancelled' && !following?.proof)
    return { reason: 'The copy was cancelled.' };
  if (!following) return { reason: 'The copy is not following yet: its snapshot has still to be loaded and verified.' };
  if (known && (following.isOver || isCutoverOpen(following, known))) return { request: known };
  const request = randomUUID();
  await live.request.write(request);
  return { request };
}

/** The answer to a command that a copy with `--snapshot` or `--follow` treats in its own way. */
export async function answerForLiveCopy(commDir: CommDir, plan: Plan, command: Command): Promise<Answer | undefined> {
  const refused = (reason: string): Answer => ({ done: [], refused: [reason] });
  if (command.type === 'cutover') {
    const outcome = await requestCutover(commDir, plan);
    return 'reason' in outcome
      ? refused(outcome.reason)
      : { done: ['The cut-over begins. The follow workflow shows how it ends.'], refused: [] };
  }
  const mode = plan.pairing?.live;
  if (command.type === 'skip' && mode === 'follow')
    return refused(
      `Changes cannot be applied to a target that lacks a package. Mend it, or leave its tables out with --exclude. ${START_OVER}`,
    );
  if (command.type !== 'redo' || !mode) return undefined;
  if (await commDir.live.following.stamp())
    return refused(`The target has had changes applied, which a redo would undo. ${START_OVER}`);
  const isGone = command.export && (await commDir.live.snapshotState()) !== 'held';
  return isGone
    ? refused(
        'The snapshot is gone, so nothing can be exported again. To copy anew, run: distmon start-copy --start-over --drop-existing',
      )
    : undefined;
}
