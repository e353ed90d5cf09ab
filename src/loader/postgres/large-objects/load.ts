import { otherFormat } from '../../common/errors.js';
import type { RowStream } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { attributesSql } from './attributes.js';
import { type LoadBatch, loadBatches } from './load-batches.js';
import { objectsPerTransaction, oidsAreTaken, unlink } from './make-room.js';
import { PIECE_BYTES, PIECES_FORMAT, type Piece } from './pieces.js';
import type { Range } from './range.js';

interface Load {
  range: Range;
  stream: RowStream;
  /** Whether an object that is in the way may be removed. */
  replace: boolean;
}

/**
 * Returns the number of objects. Each is committed whole, with its owner, grants and comment. So one that an earlier
 * try has made has the dump's bytes, and is kept; one with other bytes is not the copy's, and stops the load.
 */
export async function loadRange(session: Session, load: Load): Promise<number> {
  if (load.stream.format !== PIECES_FORMAT) throw otherFormat(load.stream.format, PIECES_FORMAT);
  const batches = loadBatches(load.stream.batches, await objectsPerTransaction(session));
  let objects = 0;
  for await (const first of batches) {
    await session.transaction(async () => {
      const kept = await findKept(session, first, load.replace);
      for (let batch: LoadBatch | undefined = first; batch; ) {
        await loadBatch(session, batch, kept, load.range);
        objects += batch.pieces.filter(isLast).length;
        batch = isLast(batch.pieces.at(-1)) ? undefined : (await batches.next()).value;
      }
    });
  }
  return objects;
}

function isLast(piece: Piece | undefined): boolean {
  return piece?.access !== undefined;
}

async function findKept(session: Session, { pieces }: LoadBatch, replace: boolean): Promise<Set<number>> {
  const rows = await session.all<{ oid: number }>('SELECT oid FROM pg_largeobject_metadata WHERE oid = ANY ($1)', [
    pieces.map(({ oid }) => oid),
  ]);
  const present = new Set(rows.map(({ oid }) => oid));
  if (!replace || present.size === 0) return present;
  await unlink(session, present);
  return new Set();
}

async function loadBatch(
  session: Session,
  { pieces, bytes }: LoadBatch,
  kept: Set<number>,
  range: Range,
): Promise<void> {
  const query = async (sql: string, chosen: Piece[]): Promise<{ oid: number }[]> =>
    chosen.length === 0 ? [] : session.all(sql, parametersOf(chosen, bytes));
  const found = pieces.filter(({ oid }) => kept.has(oid));
  const differing = (await query(FIND_DIFFERING, found)).map(({ oid }) => oid);
  if (differing.length > 0) throw oidsAreTaken(session, differing);
  const added = pieces.filter((piece) => !kept.has(piece.oid) && !isGap(piece));
  await query(WRITE, added);
  const ends = added.filter(isLast);
  if (ends.length === 0) return;
  // As in every change of the schema, no event trigger is to fire.
  const setting = session.isSuperuser ? 'SET LOCAL session_replication_role = replica;' : '';
  await session.run(setting + attributesSql(ends, range));
}

const ZEROS = Buffer.alloc(PIECE_BYTES);

/** What is not written reads as zeros, so a sparse object stays small. */
function isGap(piece: Piece): boolean {
  return piece.position > 0 && !isLast(piece) && piece.bytes.equals(ZEROS);
}

function parametersOf(pieces: Piece[], all: Buffer): unknown[] {
  return [
    all,
    pieces.map(({ oid }) => oid),
    pieces.map(({ position }) => position),
    pieces.map(({ bytes }) => bytes.byteOffset - all.byteOffset + 1),
    pieces.map(({ bytes }) => bytes.length),
    pieces.map(isLast),
  ];
}

const PIECES =
  'unnest($2::oid[], $3::int8[], $4::int[], $5::int[], $6::bool[]) AS p (oid, position, start, length, is_last)';
const BYTES = 'substr($1::bytea, start, length)';

const WRITE = `SELECT count(CASE position WHEN 0 THEN lo_from_bytea(oid, ${BYTES})::text
  ELSE lo_put(oid, position, ${BYTES})::text END) FROM ${PIECES}`;

/** One byte more is asked for at the end, to notice a longer object. */
const FIND_DIFFERING = `SELECT DISTINCT oid FROM ${PIECES}
  WHERE lo_get(oid, position, length + is_last::int) <> ${BYTES} ORDER BY oid`;
