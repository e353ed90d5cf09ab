import type { RowBatch } from '../../common/types.js';
import { PIECE_BYTES, type Piece, pieceParser } from './pieces.js';

/** The pieces that go to the server in one statement. Valid until the next batch is asked for. */
export interface LoadBatch {
  pieces: Piece[];
  /** The pieces' bytes, one after another. */
  bytes: Buffer;
}

const BATCH_BYTES = 1024 ** 2;

/** A batch that continues an object holds no other, so that no transaction has more objects than one batch. */
export async function* loadBatches(dumped: AsyncIterable<RowBatch>, mostObjects: number): AsyncGenerator<LoadBatch> {
  const parse = pieceParser();
  const memory = Buffer.allocUnsafeSlow(BATCH_BYTES + PIECE_BYTES);
  let pieces: Piece[] = [];
  let [length, commentBytes] = [0, 0];
  for await (const batch of dumped) {
    for (const piece of parse(batch.bytes)) {
      const bytes = memory.subarray(length, length + piece.bytes.copy(memory, length));
      pieces.push({ ...piece, bytes, comment: piece.comment && Buffer.from(piece.comment) });
      length += bytes.length;
      commentBytes += piece.comment?.length ?? 0;
      const endsEarlierObject = piece.access !== undefined && pieces[0]?.position !== 0;
      if (!endsEarlierObject && pieces.length < mostObjects && length + commentBytes < BATCH_BYTES) continue;
      yield { pieces, bytes: memory.subarray(0, length) };
      [pieces, length, commentBytes] = [[], 0, 0];
    }
  }
  if (pieces.length > 0) yield { pieces, bytes: memory.subarray(0, length) };
}
