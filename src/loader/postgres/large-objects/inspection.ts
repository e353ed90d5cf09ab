import type { CatalogObject, Inspection } from '../../../formats/dbtool.js';
import { UserError } from '../../../system/errors.js';
import { quoteName } from '../../common/sql.js';
import type { InspectRequest } from '../../interface.js';
import type { Session } from '../connection/session.js';
import { packNumbers, showOids, unpackNumbers } from './number-lists.js';
import { findTaken, readOids } from './oids.js';
import { listOmitted } from './omissions.js';
import { copiesLargeObjects } from './range.js';
import { IS_READABLE } from './sql.js';

type Found = Omit<Inspection, 'dbType'>;

interface Needs {
  /** The source's oids, packed. */
  largeObjects?: string;
}

/** Adds one object that stands for all large objects. It shows that they are in the way, or are in no package. */
export async function inspectionWithLargeObjects(
  found: Found,
  session: Session,
  request: InspectRequest,
): Promise<Found> {
  const { role, options, peer, check } = request;
  if (peer) return found;
  if (!copiesLargeObjects(options)) {
    if (role === 'target') return found;
    return { ...found, notCopied: [...found.notCopied, ...(await listOmitted(session, options))] };
  }
  const oids = role === 'source' ? await readOids(session) : await readOidsOfTarget(session, request);
  if (oids.length === 0) return found;
  const object: CatalogObject = { kind: 'large object', name: showOids(oids), key: 'large objects', fingerprint: '' };
  if (role === 'target') return { ...found, objects: [...found.objects, object] };
  const needs: Needs = { ...(found.needs as object | undefined), largeObjects: packNumbers(oids) };
  if (!check) return { ...found, objects: [...found.objects, object], needs };
  const bytes = Number(await session.value("SELECT pg_table_size('pg_largeobject')"));
  const problems = [...(found.problems ?? []), ...(await listUnreadable(session))];
  return { ...found, objects: [...found.objects, { ...object, bytes }], needs, problems };
}

/** Those that are, or may be, the source's. */
async function readOidsOfTarget(session: Session, { source, check }: InspectRequest): Promise<Uint32Array> {
  if (!source) return readOids(session);
  const packed = (source.needs as Needs | undefined)?.largeObjects;
  if (packed === undefined) return new Uint32Array();
  // The source may have replaced all its objects since the preparation. The verification measures which have arrived.
  return check ? findTaken(session, unpackNumbers(packed)) : readOids(session);
}

async function listUnreadable(session: Session): Promise<string[]> {
  const rows = await session.all<{ oid: number; count: string; user: string }>(
    `SELECT oid, count(*) OVER () AS count, current_user AS user
     FROM pg_largeobject_metadata m WHERE NOT ${IS_READABLE} ORDER BY oid LIMIT 5`,
  );
  const [first] = rows;
  if (!first) return [];
  const oids = rows.map(({ oid }) => oid);
  const grant = `GRANT SELECT ON LARGE OBJECT %s TO ${quoteName(first.user).replaceAll('%', '%%').replaceAll("'", "''")}`;
  const problem = new UserError(
    `The user ${first.user} may not read the large object ${showOids(oids, Number(first.count))}.`,
    `connect as a superuser, or have one run in psql: SELECT format('${grant}', oid) FROM pg_largeobject_metadata \\gexec`,
  );
  return [problem.message];
}
