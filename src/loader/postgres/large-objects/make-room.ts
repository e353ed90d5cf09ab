import { UserError } from '../../../system/errors.js';
import type { DefinedObject } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { showOids, unpackNumbers } from './number-lists.js';
import { findTaken } from './oids.js';
import { preparedOidsOf } from './range.js';

/** Sees to it that the oids which the source had at the preparation are free. Other objects of the range stay. */
export async function makeRoom(session: Session, table: DefinedObject, replace: boolean): Promise<void> {
  const taken = await findTaken(session, unpackNumbers(preparedOidsOf(table)));
  if (taken.length === 0) return;
  if (!replace) throw oidsAreTaken(session, taken);
  const limit = await objectsPerTransaction(session);
  for (let start = 0; start < taken.length; start += limit) await unlink(session, taken.subarray(start, start + limit));
}

export async function unlink(session: Session, oids: Iterable<number>): Promise<void> {
  await session.all('SELECT count(lo_unlink(oid)) FROM unnest($1::oid[]) AS oid', [[...oids]]);
}

export function oidsAreTaken(session: Session, oids: number[] | Uint32Array): UserError {
  return new UserError(
    `${session.label} already has the large object ${showOids(oids)}, and it was left as it is.`,
    'remove it with lo_unlink if it is not needed, or have it replaced with distmon reset PACKAGE --drop-existing',
  );
}

const JOBS_AT_ONCE = 32;
const MOST_OBJECTS = 1000;

/** The server locks each object that is removed or altered, in a table of fixed size that all connections share. */
export async function objectsPerTransaction(session: Session): Promise<number> {
  const limit = await session.value<number>(
    `SELECT least($1, current_setting('max_locks_per_transaction')::int
       * greatest(1, current_setting('max_connections')::int / $2))`,
    [MOST_OBJECTS, JOBS_AT_ONCE],
  );
  return limit ?? 1;
}
