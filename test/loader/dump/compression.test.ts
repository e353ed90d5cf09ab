import { randomBytes } from 'node:crypto';
import { uncompressSync } from 'lz4-napi';
import { expect, test } from 'vitest';
import { batchCompressor, decompressBatch } from '../../../src/loader/dump/compression.js';

test('batches are left uncompressed while that saves little, and are LZ4 blocks all the same', () => {
  const pack = batchCompressor();
  const sizeOf = (batch) => {
    const block = pack(batch);
    expect([decompressBatch(block).equals(batch), uncompressSync(block).equals(batch)]).toEqual([true, true]);
    return block.length;
  };
  for (const length of [1000, 1, 14, 15, 16, 269, 270, 271, 525, 70_000]) sizeOf(randomBytes(length));
  const sizes = Array.from({ length: 20 }, () => sizeOf(Buffer.alloc(1000)));
  expect(sizes[0]).toBeGreaterThan(1000);
  expect(sizes.at(-1)).toBeLessThan(100);
});
