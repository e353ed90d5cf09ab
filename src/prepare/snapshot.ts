import { randomBytes } from 'node:crypto';
import { createInterface } from 'node:readline';
import { replicationOptionsOf } from '../config/live.js';
import type { KeeperOrder, TakenSnapshot } from '../formats/live.js';
import { startKeeper } from '../loader/program/start-keeper.js';
import type { Pairing } from '../planning/plan.js';
import { UserError } from '../system/errors.js';
import { unlessAborted } from '../system/wait.js';
import { inspect } from '../tools/dbtool.js';
import { contentOf, inSnapshot, releaseSnapshot, removeReplication } from '../tools/live.js';
import type { Preparation } from './context.js';

/** No host may have this name. */
const FIRST_KEEPER = 'info';
const PATIENCE_MS = 5000;

/** Takes the copy's snapshot, with `--follow` that of a new slot, and has the rest of the preparation read it. */
export async function takeSnapshot(preparation: Preparation, pairing: Pairing, signal: AbortSignal): Promise<void> {
  const { commDir, toolbox, log, settings } = preparation;
  const { live } = commDir;
  // A preparation that was killed may have left these.
  await releaseSnapshot(commDir);
  for (const warning of await removeReplication(commDir, async () => ({ source: toolbox }))) log.warning(warning);
  await live.replication.remove();

  const record = { id: randomBytes(6).toString('hex'), follows: pairing.live === 'follow' };
  await live.snapshot.write(record);
  const order: KeeperOrder = { id: record.id, name: FIRST_KEEPER, files: live.keeperFiles(record.id) };
  if (record.follows) {
    const { label, identity, objects } =
      preparation.source ?? (await inspect({ toolbox, side: 'source', pairing, signal }));
    const name = `distmon_${record.id}`;
    await live.replication.write({ name, identity, source: label, ...replicationOptionsOf(settings.options) });
    log.info(`The publication and the replication slot ${name} are made in ${label}.`);
    order.publication = { name, tables: contentOf(objects).tables };
  }
  const note = setTimeout(
    () => log.info('The slot waits until every transaction that is writing in that server has ended.'),
    PATIENCE_MS,
  );
  const taken = await unlessAborted(answerOf(order, toolbox.env), signal).finally(() => clearTimeout(note));
  signal.throwIfAborted();
  if (!taken || 'problem' in taken)
    throw new UserError(`The snapshot could not be taken. ${toolbox.mask(taken?.problem ?? '')}`);
  if (taken.baseline) await live.baseline.write(taken.baseline);
  await live.snapshot.write({ ...record, token: taken.token });
  log.info('The snapshot is taken, and every job will read it.');
  preparation.toolbox = await inSnapshot(toolbox, commDir);
  preparation.source = await inspect(
    { toolbox: preparation.toolbox, side: 'source', pairing, signal },
    { check: true },
  );
  if (preparation.source.problems?.length) throw new UserError(toolbox.mask(preparation.source.problems.join('\n')));
}

async function answerOf(order: KeeperOrder, env: NodeJS.ProcessEnv): Promise<TakenSnapshot> {
  const { stdout } = startKeeper(order, env);
  try {
    for await (const line of createInterface({ input: stdout })) return JSON.parse(line);
    return { problem: 'Its keeper was killed.\n  Next: run this command again.' };
  } finally {
    stdout.destroy();
  }
}
