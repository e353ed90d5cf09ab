import type { RowBatch } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { BinaryRows } from '../rows/binary-reader.js';
import { copyOut } from '../rows/copy-out.js';
import { accessSql } from './access.js';
import type { Range } from './range.js';
import { bytesOfText, IS_READABLE, LENGTH } from './sql.js';

/** A stretch of a large object. Each object has at least one, and they come in the order of oid and position. */
export interface Piece {
  oid: number;
  position: number;
  /** Valid until the next batch is asked for, as is the comment. */
  bytes: Buffer;
  /** Only an object's last piece has this, in the form of `accessSql`. */
  access: string | undefined;
  /** Only an object's last piece can have this. */
  comment: Buffer | undefined;
}

/** COPY's binary format, with a row for each piece. */
export const PIECES_FORMAT = 'pg-large-objects/1';

/** A multiple of the pages in which the server stores an object. Checksums depend on it. */
export const PIECE_BYTES: number = 128 * 1024;

/** All pieces of a range, from one statement and so from one moment. */
export function readPieces(session: Session, range: Range, scope: 'all' | 'readable'): AsyncGenerator<RowBatch> {
  const comment = `(SELECT ${bytesOfText('description')} FROM pg_description
    WHERE objoid = m.oid AND classoid = 'pg_largeobject'::regclass AND objsubid = 0)`;
  const isLast = `position + ${PIECE_BYTES} >= length`;
  const select = `(
    SELECT m.oid, position, lo_get(m.oid, position, ${PIECE_BYTES}),
      CASE WHEN ${isLast} THEN ${accessSql(range.grants)} END,
      CASE WHEN ${isLast} AND ${range.comments} THEN ${comment} END
    FROM (
      SELECT m.*, generate_series(0, greatest(length - 1, 0), ${PIECE_BYTES}) AS position
      FROM (
        SELECT m.*, ${LENGTH} AS length
        FROM (
          SELECT oid, lomowner, lomacl FROM pg_largeobject_metadata m
          WHERE oid BETWEEN '${range.first}' AND '${range.last}' AND ${scope === 'all' || IS_READABLE}
          ORDER BY oid OFFSET 0) AS m
        OFFSET 0) AS m
      OFFSET 0) AS m)`;
  return copyOut(session, select, 'binary');
}

/** Returns a function that takes the batches of one stream, one after another. */
export function pieceParser(): (batch: Buffer) => Generator<Piece> {
  const row = new BinaryRows();
  return function* (batch) {
    for (row.open(batch); row.next(); ) {
      const [oidAt = 0, positionAt = 0] = row.starts;
      yield {
        oid: batch.readUInt32BE(oidAt),
        position: Number(batch.readBigInt64BE(positionAt)),
        bytes: row.field(2) ?? Buffer.alloc(0),
        access: row.field(3)?.toString('latin1'),
        comment: row.field(4) ?? undefined,
      };
    }
  };
}

/** The same batches, in which a whole object counts as a row. */
export async function* countingObjects(batches: AsyncIterable<RowBatch>): AsyncGenerator<RowBatch> {
  const parse = pieceParser();
  for await (const { bytes } of batches) {
    let rows = 0;
    for (const { access } of parse(bytes)) if (access !== undefined) rows++;
    yield { bytes, rows };
  }
}
