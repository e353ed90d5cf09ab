import type { CutoverRequest, Ends, Replication } from '../../../formats/live.js';
import { closing } from '../../common/closing.js';
import type { Session } from '../connection/session.js';
import { compareLargeObjects } from '../large-objects/compare.js';
import { loadRange } from '../large-objects/load.js';
import { objectsPerTransaction, unlink } from '../large-objects/make-room.js';
import { measureRange } from '../large-objects/measure.js';
import { packNumbers, unpackNumbers } from '../large-objects/number-lists.js';
import { findTaken, readOids } from '../large-objects/oids.js';
import { countingObjects, PIECES_FORMAT, readPieces } from '../large-objects/pieces.js';
import { LAST_OID, printRange, type Range } from '../large-objects/range.js';
import { openSession, withSource } from './sessions.js';

type LargeObjects = NonNullable<CutoverRequest['largeObjects']>;

/** Nothing in the target tells who has made a large object, so those that the cut-over will make are noted first. */
export async function findNewObjects(ends: Ends, replication: Replication): Promise<{ oids: string }> {
  const oids = await withSource(ends, replication, (source) => readOids(source));
  const taken = new Set(await closing(await openSession(ends.target, 'read'), (target) => findTaken(target, oids)));
  return { oids: packNumbers(oids.filter((oid) => !taken.has(oid))) };
}

/** Removes the copy's own from the target, and loads all that the source has now. Returns their number. */
export async function replaceLargeObjects(source: Session, target: Session, objects: LargeObjects): Promise<number> {
  const limit = await objectsPerTransaction(target);
  for (const packed of objects.own) {
    const present = await findTaken(target, unpackNumbers(packed));
    for (let start = 0; start < present.length; start += limit)
      await unlink(target, present.subarray(start, start + limit));
  }
  const range = rangeOf(objects);
  const stream = { format: PIECES_FORMAT, batches: countingObjects(readPieces(source, range, 'all')) };
  return loadRange(target, { range, stream, replace: false });
}

export async function haveSameLargeObjects(
  source: Session,
  target: Session,
  objects: LargeObjects,
  loaded: number,
): Promise<boolean> {
  const [range, table] = [rangeOf(objects), printRange(rangeOf(objects))];
  const [expected, actual] = await Promise.all(
    [source, target].map(async (session) => ({
      table,
      ...(await measureRange(session, range, { checksum: true, isTarget: session === target })),
    })),
  );
  return expected?.rows === loaded && compareLargeObjects({ table, package: '', expected, actual })?.length === 0;
}

function rangeOf({ owners, grants, comments }: LargeObjects): Range {
  return { first: 0, last: LAST_OID, owners, grants, comments };
}
