import { setImmediate } from 'node:timers/promises';
import type { Toc } from '../../formats/toc.js';
import { UserError } from '../../system/errors.js';
import type { RowBatch, RowStream, Selection } from '../common/types.js';
import { BlockReader, EXPORT_AGAIN, rangesOf } from './block-reader.js';
import { decompressBatch } from './compression.js';
import { BLOCK_BYTES, checksumOf, FRAME_HEADER_BYTES, firstSeed, parseFrameHeader } from './frames.js';
import type { DumpLocation } from './layout.js';

export type DumpedTable = RowStream;

/** Where a table's frames are, and what they must add up to. */
interface Frames {
  seed: bigint;
  open(): BlockReader;
  /** From the TOC, and so known at the latest when the last block has been read. */
  rows(): number | undefined;
}

/** No batch is handed out before its checksum is proved, and the stream ends only if the table is whole. */
export async function readDumpedTable(location: DumpLocation, toc: Toc, selection: Selection): Promise<DumpedTable> {
  const { name } = selection.table;
  // The first entry is the header's, and a real table may bear its name.
  const entries = toc.tables.slice(1).filter((table) => table.name === name);
  const [entry] = entries;
  if (!entry || entries.length > 1) {
    throw new UserError(`${location.tocFile} has ${entries.length} entries for this table, not one.`, EXPORT_AGAIN);
  }
  const { condition } = entry;
  if (condition !== selection.condition) {
    throw new UserError(
      `${location.tocFile} holds ${condition ?? 'all rows'}, but the task is for ${selection.condition ?? 'all rows'}.`,
      'use the same WHR file for export and import',
    );
  }
  const seed = firstSeed({ exportId: toc.id, ordinal: toc.tables.indexOf(entry), name, condition });
  const open = (): BlockReader => new BlockReader(location, rangesOf(location, entry.extents).values());
  return readFrames({ seed, open, rows: () => entry.rows });
}

export async function readFrames(frames: Frames): Promise<DumpedTable> {
  const first = await frameReader(frames.open(), frames.seed)();
  const description: Omit<RowStream, 'batches'> = JSON.parse(first.bytes.toString());
  return {
    ...description,
    get rows() {
      return frames.rows();
    },
    batches: { [Symbol.asyncIterator]: () => readBatches(frames) },
  };
}

async function* readBatches(frames: Frames): AsyncGenerator<RowBatch> {
  const blocks = frames.open();
  const readFrame = frameReader(blocks, frames.seed);
  const _description = await readFrame();
  let rows = 0;
  for (let frame = await readFrame(); frame.bytes.length > 0; frame = await readFrame()) {
    rows += frame.rows;
    yield { bytes: decompressBatch(frame.bytes), rows: frame.rows };
    // Decompressed batches are freed, and a lost connection is noticed, only when the event loop turns.
    await setImmediate();
  }
  const padding = await blocks.read((BLOCK_BYTES - (blocks.position % BLOCK_BYTES)) % BLOCK_BYTES);
  if (padding.some((byte) => byte !== 0)) throw blocks.damage('its padding is wrong');
  if (!(await blocks.isAtEnd())) throw blocks.damage('blocks follow the end of the table');
  if (rows !== frames.rows()) throw blocks.damage(`it holds ${rows} rows, not ${frames.rows()}`);
}

function frameReader(blocks: BlockReader, firstChecksum: bigint): () => Promise<RowBatch> {
  let seed = firstChecksum;
  return async () => {
    const header = parseFrameHeader(await blocks.read(FRAME_HEADER_BYTES));
    if (!header) throw blocks.damage('the checksum of a frame header is wrong');
    const bytes = await blocks.read(header.length);
    seed = checksumOf(bytes, seed);
    if (seed !== header.checksum) throw blocks.damage('the checksum of a frame is wrong');
    return { bytes, rows: header.rows };
  };
}
