import { requireNative } from '../program/native.js';
import { ReusableBuffer } from './reusable-buffer.js';

const { compressSync, uncompressSync } = requireNative('lz4-napi');

/** Compression costs more time than writing does, so it has to save a fair share of the space. */
const WORTHWHILE_SHARE = 2 / 3;
const BATCHES_BETWEEN_TRIALS = 15;

const SIZE_BYTES = 4;
/** LZ4 counts up to this many literals in a token, and any more in the bytes that follow it. */
const LITERALS_IN_TOKEN = 15;

/** Returns a function that turns each batch of one table into an LZ4 block, which is valid until the next call. */
export function batchCompressor(): (batch: Buffer) => Buffer {
  const memory = new ReusableBuffer();
  let untilTrial = 0;
  return (batch) => {
    if (untilTrial-- > 0 && batch.length >= LITERALS_IN_TOKEN) {
      const header = literalsHeader(batch.length);
      const block = memory.take(header.length + batch.length);
      block.set(header);
      block.set(batch, header.length);
      return block;
    }
    const block = compressSync(batch);
    untilTrial = block.length > batch.length * WORTHWHILE_SHARE ? BATCHES_BETWEEN_TRIALS : 0;
    return block;
  };
}

/** The result may share the block's memory. */
export function decompressBatch(block: Buffer): Buffer {
  const length = block.readUInt32LE(0);
  if (length < LITERALS_IN_TOKEN || length > block.length) return uncompressSync(block);
  const header = literalsHeader(length);
  return header.equals(block.subarray(0, header.length)) ? block.subarray(header.length) : uncompressSync(block);
}

/** What makes an LZ4 block of bytes that follow it as they are. */
function literalsHeader(length: number): Buffer {
  const rest = length - LITERALS_IN_TOKEN;
  const header = Buffer.alloc(SIZE_BYTES + 2 + Math.floor(rest / 255), 255);
  header.writeUInt32LE(length);
  header[SIZE_BYTES] = LITERALS_IN_TOKEN << 4;
  header[header.length - 1] = rest % 255;
  return header;
}
