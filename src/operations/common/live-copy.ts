import { replicationOptionsOf } from '../../config/live.js';
import type { Problems } from '../../config/problems.js';
import type { Pairing } from '../../planning/plan.js';
import { SNAPSHOT_LOST } from '../../status/live.js';
import { lockHolder } from '../../system/lock.js';
import { releaseSnapshot, removeReplication, type Toolboxes } from '../../tools/live.js';
import { toolboxHere } from '../start-copy/check.js';
import type { OpenCopy } from './call.js';

type Place = Omit<OpenCopy, 'listener'>;

/** Refuses to go on with a copy that has lost the moment which it stands for. */
export async function checkLiveCopyGoesOn(
  { commDir: { live, result } }: Place,
  pairing: Pairing | undefined,
  problems: Problems,
): Promise<void> {
  if (!pairing?.live) return;
  const [snapshot, following] = [await live.snapshotState(), await live.following.read()];
  if (following?.proof) return;
  const isCancelled = (await result.read())?.state === 'cancelled';
  const hasNoSlot = pairing.live === 'follow' && !(await live.replication.stamp());
  if (snapshot !== 'lost' && !isCancelled && !hasNoSlot) return;
  problems.refuse(
    snapshot === 'lost'
      ? SNAPSHOT_LOST
      : `A copy with --${pairing.live} cannot go on after a cancel or a cleanAll, which give up its snapshot.`,
    'to copy anew, run: distmon start-copy --start-over --drop-existing',
  );
}

/** Hands the options that a running copy can take on to the hosts. */
export async function updateReplication({ settings, commDir: { live } }: Place): Promise<void> {
  const { sourceAddress, walWarning } = settings.options;
  const record = await live.replication.read();
  const wanted = replicationOptionsOf(settings.options);
  if (!record) return;
  const updated = {
    ...record,
    ...(sourceAddress && { sourceAddress }),
    ...(walWarning && { walWarningBytes: wanted.walWarningBytes }),
  };
  if (JSON.stringify(updated) === JSON.stringify(record)) return;
  await live.replication.write(updated);
  const following = await live.following.read();
  // The next step then gives the subscription its new address.
  if (following?.isEnabled && updated.sourceAddress !== record.sourceAddress)
    await live.following.write({ ...following, isEnabled: false });
}

/** Ends the snapshot, and removes what `--follow` has made. Where that fails, it prints the statements. */
export async function giveUpLiveCopy({ settings, commDir, listener }: OpenCopy): Promise<void> {
  await releaseSnapshot(commDir);
  const record = await commDir.live.replication.read();
  if (!record) return;
  const place = { settings, commDir, journal: await commDir.readJournal(), tools: 'builtin' } as const;
  const open = async (): Promise<Toolboxes> => ({
    source: await toolboxHere(place, 'export'),
    target: await toolboxHere(place, 'import').catch(() => undefined),
  });
  const warnings = await removeReplication(commDir, open);
  for (const warning of warnings) listener.say(`Warning: ${warning}`);
  if (warnings.length === 0)
    listener.say(`The replication slot ${record.name} is removed, with its publication and subscription.`);
}

/** For the end of a command, however it has ended: clears up after a copy that is over, or says what stays in the source. */
export async function accountForSource(opened: OpenCopy): Promise<void> {
  const { commDir, listener } = opened;
  const { live } = commDir;
  const [snapshot, replication] = [await live.snapshot.read(), await live.replication.read()];
  if (!replication && (!snapshot || snapshot.isReleased)) return;
  const isAbandoned = !(await commDir.plan.stamp()) && !(await lockHolder(commDir.lock('prepare')));
  const { state } = (await commDir.result.read()) ?? {};
  if (isAbandoned || state === 'cancelled' || state === 'complete') return giveUpLiveCopy(opened);
  if (replication) {
    listener.say(
      `Warning: The replication slot ${replication.name} stays in ${replication.source}, and holds back its WAL. If you give this copy up, remove it with distmon cancel.`,
    );
  } else if ((await live.snapshotState()) === 'held') {
    listener.say(
      'Warning: The snapshot stays open, and keeps the source from vacuuming. If you give this copy up, end it with distmon cancel.',
    );
  }
}
