import type { PartMeasure } from '../../../formats/dbtool.js';
import { type MeasureOptions, PartTotals } from '../../common/part-totals.js';
import { requireNative } from '../../program/native.js';
import type { Session } from '../connection/session.js';
import { parseAccess, showGrants } from './access.js';
import { HASH_BYTES, type MeasuredObjects } from './measured-objects.js';
import { packNumbers } from './number-lists.js';
import { readOids } from './oids.js';
import { pieceParser, readPieces } from './pieces.js';
import type { Range } from './range.js';

const { xxh64 } = requireNative('@node-rs/xxhash');

interface RangeMeasure extends PartMeasure {
  largeObjects: MeasuredObjects;
}

/** A row is an object. */
export async function measureRange(session: Session, range: Range, options: MeasureOptions): Promise<RangeMeasure> {
  if (options.checksum) return measureContents(session, range, options);
  const oids = await readOids(session, range.first, range.last);
  return { rows: oids.length, largeObjects: { oids: packNumbers(oids) } };
}

async function measureContents(session: Session, range: Range, options: MeasureOptions): Promise<RangeMeasure> {
  const totals = new PartTotals({ checksum: true });
  const kinds = new Map<string, { number: number; summed: string }>();
  const [oids, numbers, hashes]: [number[], number[], Buffer[]] = [[], [], []];
  const parse = pieceParser();
  let hash = 0n;
  // The target's other objects may belong to anyone.
  for await (const batch of readPieces(session, range, options.isTarget ? 'readable' : 'all')) {
    const ended = Buffer.allocUnsafeSlow(HASH_BYTES * batch.rows);
    let length = 0;
    for (const { oid, position, bytes, access, comment } of parse(batch.bytes)) {
      hash = xxh64(bytes, position === 0 ? 0n : hash);
      if (access === undefined) continue;
      if (comment) hash = xxh64(comment, BigInt.asUintN(64, ~hash));
      const kind = kinds.get(access) ?? { number: kinds.size, summed: summedAccess(access, range) };
      kinds.set(access, kind);
      oids.push(oid);
      numbers.push(kind.number);
      length = ended.writeBigUInt64BE(hash, length);
      totals.add(0, Buffer.from(`${oid} ${hash} ${kind.summed}`));
    }
    hashes.push(ended.subarray(0, length));
  }
  const access = { texts: [...kinds.keys()], numbers: packNumbers(numbers) };
  const largeObjects = { oids: packNumbers(oids), hashes: Buffer.concat(hashes).toString('base64'), access };
  return { ...totals.result(), largeObjects };
}

/** Where owners are not copied, the grants can be compared only by one who knows both owners. */
function summedAccess(text: string, { owners }: Range): string {
  const { owner, grants } = parseAccess(text);
  return owners ? `${owner} ${showGrants(grants)}` : '';
}
