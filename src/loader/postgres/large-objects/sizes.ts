import type { StoredSizes } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { countLargeObjects } from './oids.js';
import { parseRange } from './range.js';
import { IS_READABLE, LENGTH } from './sql.js';

/** An object that stands for itself and for those up to the next sample. */
export interface Sample {
  oid: number;
  bytes: number;
}

const MOST_SAMPLES = 20_000;
/** Creating an object takes about as long as copying this many bytes. */
const BYTES_PER_OBJECT = 2048;

/** Adds the size of every range. */
export async function withRangeSizes(sizes: StoredSizes, session: Session): Promise<StoredSizes> {
  const samples = await sampleSizes(session, await countLargeObjects(session));
  return { ...sizes, objects: new SizesByName(sizes.objects, samples) };
}

/** In the order of the oids. `count` is the number of all large objects. */
export async function sampleSizes(session: Session, count: number): Promise<Sample[]> {
  if (count === 0) return [];
  const step = Math.ceil(count / MOST_SAMPLES);
  const rows = await session.all<{ oid: number; length: string }>(
    `SELECT oid, CASE WHEN ${IS_READABLE} THEN ${LENGTH} ELSE 0 END AS length
     FROM (SELECT *, row_number() OVER (ORDER BY oid) - 1 AS place FROM pg_largeobject_metadata) AS m
     WHERE place % $1 = 0 ORDER BY oid`,
    [step],
  );
  return rows.map(({ oid, length }) => ({ oid, bytes: step * (Number(length) + BYTES_PER_OBJECT) }));
}

/** R3ldctl has chosen the ranges, and the source may have changed since. So a range's size is computed from its name. */
class SizesByName extends Map<string, number> {
  constructor(
    others: Map<string, number>,
    private readonly samples: Sample[],
  ) {
    super(others);
  }

  override get(name: string): number | undefined {
    const range = parseRange(name);
    if (!range || this.has(name)) return super.get(name);
    return this.samples.reduce((sum, { oid, bytes }) => sum + (oid >= range.first && oid <= range.last ? bytes : 0), 0);
  }
}
