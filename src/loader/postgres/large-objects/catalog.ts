import type { Catalog, CatalogOptions, CatalogTable } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { packNumbers, placeOf } from './number-lists.js';
import { readOids } from './oids.js';
import { listOmitted } from './omissions.js';
import { copiesLargeObjects, defineRange, LAST_OID } from './range.js';
import { type Sample, sampleSizes } from './sizes.js';

/** The planner gathers small ranges into packages, but cannot cut a large one. */
const RANGE_BYTES = 32 * 1024 ** 2;
const RANGES_OF_A_LARGE_DATABASE = 256;

/** Adds a table for each range. Together they cover all oids, also those of objects that are yet to be made. */
export async function withRanges(catalog: Catalog, session: Session, options: CatalogOptions): Promise<Catalog> {
  if (!copiesLargeObjects(options)) {
    const omitted = (await listOmitted(session, options)).map((sentence) => ({ sentence }));
    return { ...catalog, notCopied: [...catalog.notCopied, ...omitted] };
  }
  const oids = await readOids(session);
  if (oids.length === 0) return catalog;
  const starts = chooseStarts(await sampleSizes(session, oids.length));
  const ranges = starts.map((first, index): CatalogTable => {
    const end = starts[index + 1] ?? LAST_OID + 1;
    const own = oids.subarray(placeOf(oids, first), placeOf(oids, end));
    return { ...defineRange({ ...options, first, last: end - 1 }, packNumbers(own)), columns: [], indexes: [] };
  });
  return { ...catalog, tables: [...catalog.tables, ...ranges] };
}

function chooseStarts(samples: Sample[]): number[] {
  const total = samples.reduce((sum, { bytes }) => sum + bytes, 0);
  const limit = Math.max(RANGE_BYTES, total / RANGES_OF_A_LARGE_DATABASE);
  const starts = [0];
  let filled = 0;
  for (const { oid, bytes } of samples) {
    if (filled > 0 && filled + bytes > limit) {
      starts.push(oid);
      filled = 0;
    }
    filled += bytes;
  }
  return starts;
}
