import type { Session } from '../connection/session.js';
import { placeOf } from './number-lists.js';
import { LAST_OID } from './range.js';

const OIDS_PER_QUERY = 100_000;

/** The oids of the database's large objects, in order. */
export async function readOids(session: Session, first = 0, last: number = LAST_OID): Promise<Uint32Array> {
  const pages: Buffer[] = [];
  for (let next = first; next <= last; ) {
    const page = await session.value<Buffer | null>(
      `SELECT string_agg(oidsend(oid), '' ORDER BY oid)
       FROM (SELECT oid FROM pg_largeobject_metadata WHERE oid BETWEEN $1 AND $2 ORDER BY oid LIMIT $3) AS page`,
      [next, last, OIDS_PER_QUERY],
    );
    if (page) pages.push(page);
    if (page?.length !== 4 * OIDS_PER_QUERY) break;
    next = page.readUInt32BE(page.length - 4) + 1;
  }
  const bytes = Buffer.concat(pages);
  return new Uint32Array(bytes.length / 4).map((_, index) => bytes.readUInt32BE(4 * index));
}

/** Those of the sorted oids that a large object of this database has. */
export async function findTaken(session: Session, oids: Uint32Array): Promise<Uint32Array> {
  if (oids.length === 0) return oids;
  const present = await readOids(session, oids[0], oids.at(-1));
  return present.filter((oid) => oids[placeOf(oids, oid)] === oid);
}

export async function countLargeObjects(session: Session): Promise<number> {
  return Number(await session.value('SELECT count(*) FROM pg_largeobject_metadata'));
}
