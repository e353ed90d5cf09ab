import { join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import type { CatalogObject } from '../formats/dbtool.js';
import { type LiveCalls, SNAPSHOT_VARIABLE } from '../formats/live.js';
import { messageOf, UserError } from '../system/errors.js';
import { listIfPresent } from '../system/files.js';
import { lockHolder } from '../system/lock.js';
import { isOnThisMachine } from '../system/processes.js';
import { waitFor } from '../system/wait.js';
import type { Toolbox } from './toolbox.js';

export interface Toolboxes {
  source: Toolbox;
  target?: Toolbox | undefined;
}

const KEEPERS_END_MS = 5000;

export async function callLive<Call extends keyof LiveCalls>(
  { source, target }: Toolboxes,
  call: Call,
  request: LiveCalls[Call][0],
  signal?: AbortSignal,
): Promise<LiveCalls[Call][1]> {
  const mask = (text: string): string => (target?.mask ?? String)(source.mask(text));
  const input = JSON.stringify({ ends: { source: source.env, target: target?.env }, request });
  const { failure, stdout, stderr } = await source.run([...source.program('live'), call], { input, signal });
  if (failure)
    throw new UserError(
      mask(stderr).trim() || `The tool for the ${call} ${failure}.`,
      stderr.trim() ? undefined : 'run this again.',
    );
  const quotesServer = call === 'check' || call === 'remove';
  return JSON.parse(stdout, (_, value) => (quotesServer && typeof value === 'string' ? mask(value) : value));
}

/** What of a source has content that changes while it is in use. */
export function contentOf(objects: CatalogObject[]): { tables: string[]; views: string[] } {
  const namesOf = (...kinds: string[]): string[] =>
    objects.filter(({ kind, hasNoData }) => kinds.includes(kind) && !hasNoData).map(({ name }) => name);
  return { tables: namesOf('table', 'sequence'), views: namesOf('materialized view data') };
}

/** The source's tools, as they read the copy's snapshot. */
export async function inSnapshot(toolbox: Toolbox, commDir: CommDir): Promise<Toolbox> {
  const { token, follows } = (await commDir.live.snapshot.read()) ?? {};
  if (!token) throw new Error('commDir does not show the snapshot of this copy.');
  return toolbox.withEnv({ [SNAPSHOT_VARIABLE]: follows ? `${token},follow` : token });
}

/** Has the keepers end, and waits for those of this machine. */
export async function releaseSnapshot({ live }: CommDir): Promise<void> {
  const record = await live.snapshot.read();
  if (!record || record.isReleased) return;
  await live.snapshot.write({ ...record, isReleased: true });
  const { locks } = live.keeperFiles(record.id);
  const haveEnded = async (): Promise<boolean> => {
    const holders = await Promise.all((await listIfPresent(locks)).map((name) => lockHolder(join(locks, name))));
    return !holders.some((holder) => holder && isOnThisMachine(holder));
  };
  await waitFor(haveEnded, { timeoutMs: KEEPERS_END_MS });
}

/**
 * Removes subscription, slot and publication. Gives a warning with the statements for each side on which that has
 * failed, and then keeps their record, so that it can be tried again.
 */
export async function removeReplication({ live }: CommDir, open: () => Promise<Toolboxes>): Promise<string[]> {
  const record = await live.replication.read();
  if (!record) return [];
  const { name } = record;
  const faults = await open()
    .then((toolboxes) => callLive(toolboxes, 'remove', record))
    .catch((error: unknown) => {
      const [reason] = messageOf(error).split('\n');
      return { source: reason, target: reason };
    });
  // Only a copy that has begun to follow can have a subscription.
  const targetFault = (await live.following.stamp()) && faults.target;
  const warnings = [
    targetFault &&
      `The subscription ${name} could not be removed from the target: ${targetFault}\n  Next: run there: ALTER SUBSCRIPTION ${name} DISABLE; ALTER SUBSCRIPTION ${name} SET (slot_name = NONE); DROP SUBSCRIPTION ${name};`,
    faults.source &&
      `The replication slot ${name} could not be removed from ${record.source}, and will fill its disk: ${faults.source}\n  Next: run there: SELECT pg_drop_replication_slot('${name}'); DROP PUBLICATION IF EXISTS ${name};`,
  ].flatMap((warning) => warning || []);
  if (warnings.length === 0) await live.replication.remove();
  return warnings;
}
