import { isDeepStrictEqual } from 'node:util';
import type { CutoverProof, CutoverRequest, Ends } from '../../../formats/live.js';
import { UserError } from '../../../system/errors.js';
import { pause, waitFor } from '../../../system/wait.js';
import { quoteName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { printName, qualify } from '../schema/names.js';
import { ownRows, type Relation } from '../schema/relations.js';
import { readSearchPath } from '../schema/source-schema.js';
import { readPrivileges, readPublished, readSignature } from './baseline.js';
import { dropBlockingKeys, restoreKeys } from './foreign-keys.js';
import { haveSameLargeObjects, replaceLargeObjects } from './large-objects.js';
import { haveSameRows, type Pair, readSequences, refreshView, replaceRows, writeSequences } from './leftovers.js';
import { readSlot } from './look.js';
import { findUntruncated } from './rewritten.js';
import { changePublication, withSource, withTarget } from './sessions.js';
import { countApplyErrors, listSubscribed, START_OVER } from './subscription.js';
import { findInexact, findWithContent } from './tables.js';
import { awaitFlush, refuseOpenWrites, refuseUnappliedChanges, stillWritten } from './writers.js';

/** However little there is to bring over, the source must stand still for this long. */
const QUIET_MS = 1500;
const POLL_MS = 25;
/** The target starts a failed apply again every five seconds. */
const IDLE_LIMIT_MS = 30_000;

/**
 * Proves that the target has all that the source has, or throws why not. It leaves the subscription disabled in either
 * case, and removes nothing, so that the copy can go on following.
 */
export function cutOver(ends: Ends, request: CutoverRequest): Promise<CutoverProof> {
  return withSource(ends, request, (source) =>
    withTarget(ends, request, async (target) => {
      const { name } = request;
      await refuseOpenWrites(source);
      await target.run('SET session_replication_role = replica');
      const pair = { source, target, searchPath: await readSearchPath(source) };
      const relations = await findWithContent(source, request.tables);
      const sound = await settlePublication(pair, relations, request);
      await awaitApplied(pair, request);
      await target.run(`ALTER SUBSCRIPTION ${quoteName(name)} DISABLE`);
      await waitFor(async () => !(await readSlot(source, name)).isStreaming, {
        intervalMs: POLL_MS,
        timeoutMs: IDLE_LIMIT_MS,
      });
      await refuseUnappliedChanges(source, name);

      const { compared, differing } = await compareDoubtful(pair, sound, request);
      const applied = sound.filter(({ oid }) => !differing.has(oid));
      const brought = await bringOver(
        pair,
        relations.filter((relation) => !applied.includes(relation)),
        request,
      );
      // In this order, a transaction that commits in between is among the changes.
      await refuseOpenWrites(source);
      await awaitFlush(source);
      await refuseUnappliedChanges(source, name);
      if ((await readSignature(source)) !== request.signature)
        throw await stillWritten(source, 'a definition has changed during the cut-over');
      const [before, now] = [request.baseline.privileges, await readPrivileges(source)];
      const otherPrivileges = Object.keys(now).filter((object) => object in before && before[object] !== now[object]);
      return { ...brought, compared, published: applied.length, otherPrivileges };
    }),
  );
}

/** Gives the tables that have had all their changes applied. One that was altered leaves the publication, and is copied again. */
async function settlePublication(
  { source, target }: Pair,
  relations: Relation[],
  { name, baseline }: CutoverRequest,
): Promise<Relation[]> {
  const [published, subscribed] = [await readPublished(source, name), await listSubscribed(target, name)];
  const members = relations.filter(({ oid }) => oid in published);
  const isSound = (table: Relation): boolean =>
    published[table.oid] === baseline.published[table.oid] && subscribed.has(qualify(table));
  const altered = members.filter((table) => !isSound(table));
  await unpublish(source, name, altered);
  return members.filter(isSound);
}

/** A table must not be copied again while it is published: after a refusal, changes would be applied to it twice. */
async function unpublish(source: Session, name: string, tables: Relation[]): Promise<void> {
  if (tables.length > 0)
    await changePublication(
      source,
      `ALTER PUBLICATION ${quoteName(name)} DROP TABLE ${tables.map(ownRows).join(', ')}`,
    );
}

/** Reads those of the published tables for which the applied changes are no proof. */
async function compareDoubtful(
  pair: Pair,
  tables: Relation[],
  { name, rewritten }: CutoverRequest,
): Promise<{ compared: string[]; differing: Set<number> }> {
  const [equal, differing]: [Relation[], Relation[]] = [[], []];
  const doubtful = [
    ...(await findInexact(pair.source, tables)),
    ...(await findUntruncated(pair.target, tables, rewritten)),
  ];
  for (const table of tables.filter(({ oid }) => doubtful.some((one) => one.oid === oid)))
    ((await haveSameRows(pair, table)) ? equal : differing).push(table);
  if (differing.length > 0) await refuseUnappliedChanges(pair.source, name);
  await unpublish(pair.source, name, differing);
  return { compared: equal.map(printName), differing: new Set(differing.map(({ oid }) => oid)) };
}

/** The target confirms a position only when all before it is on its disk. */
async function awaitApplied(pair: Pair, request: CutoverRequest): Promise<void> {
  const [{ source, target }, { name }] = [pair, request];
  const [end, errors] = [await awaitFlush(source), await countApplyErrors(target, name)];
  for (let idleMs = 0, last = Number.POSITIVE_INFINITY; ; await pause(POLL_MS)) {
    const { slot, lagBytes, isStreaming } = await readSlot(source, name, end);
    if (slot !== 'kept')
      throw new UserError(`The slot ${name} is ${slot} in ${source.label}, and changes are lost with it.`, START_OVER);
    if (lagBytes === 0) return;
    idleMs = lagBytes < last ? 0 : idleMs + (isStreaming ? 0 : POLL_MS);
    last = lagBytes;
    if (idleMs < IDLE_LIMIT_MS && (await countApplyErrors(target, name)) < errors + 2) continue;
    if ((await dropBlockingKeys(pair, request)).length > 0) return awaitApplied(pair, request);
    throw new UserError(
      `${target.label} does not apply the changes of the source.`,
      `its server's log says why, under the name ${name}. Mend that, then run: distmon cutover --yes`,
    );
  }
}

/** Afterwards both sides are read again, which shows a fault of the copying as well as a write in between. */
async function bringOver(
  pair: Pair,
  relations: Relation[],
  request: CutoverRequest,
): Promise<Omit<CutoverProof, 'published' | 'compared' | 'otherPrivileges'>> {
  const [{ source, target }, { views, largeObjects }] = [pair, request];
  const [sequences, tables] = [
    relations.filter(({ kind }) => kind === 'S'),
    relations.filter(({ kind }) => kind !== 'S'),
  ];
  const values = await readSequences(source, sequences);
  await writeSequences(target, values);
  for (const table of tables) await replaceRows(pair, table);
  const objects = largeObjects ? await replaceLargeObjects(source, target, largeObjects) : 0;
  const quiet = pause(QUIET_MS);
  for (const view of views) await refreshView(pair, view);
  await quiet;

  await refuseOpenWrites(source);
  const refuse = async (what: string): Promise<never> =>
    Promise.reject(await stillWritten(source, `${what} changed during the cut-over`));
  for (const table of tables) if (!(await haveSameRows(pair, table))) await refuse(`the table ${printName(table)} has`);
  if (largeObjects && !(await haveSameLargeObjects(source, target, largeObjects, objects)))
    await refuse('large objects have');
  const hasValues = async (session: Session): Promise<boolean> =>
    isDeepStrictEqual(await readSequences(session, sequences), values);
  if (!(await hasValues(source)) || !(await hasValues(target))) await refuse('a sequence has');
  await restoreKeys(pair, request);
  return { tables: tables.map(printName), sequences: sequences.length, views: views.length, largeObjects: objects };
}
