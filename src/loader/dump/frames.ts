import { requireNative } from '../program/native.js';

const { xxh32, xxh64 } = requireNative('@node-rs/xxhash');

export const BLOCK_BYTES = 1024;
export const DUMP_VERSION = 1;
export const TOC_VERSION = `distmon/${DUMP_VERSION}`;
export const FRAME_HEADER_BYTES = 20;

/** A table's frames are its description as JSON, its batches of rows, and an empty frame. */
interface FrameHeader {
  length: number;
  rows: number;
  /** Of the payload, seeded with the checksum of the frame before, so that no frame can move or go missing. */
  checksum: bigint;
}

/** Where a table's frames belong. A difference in any field fails the first checksum. */
interface TablePlace {
  exportId: string;
  /** Its position in the TOC. */
  ordinal: number;
  name: string;
  condition?: string;
}

export function firstSeed({ exportId, ordinal, name, condition }: TablePlace): bigint {
  return xxh64(JSON.stringify([exportId, ordinal, name, condition ?? null]));
}

/** The library's XXH3 is built without vector instructions, and takes six times as long. */
export function checksumOf(payload: Buffer, seed: bigint): bigint {
  return xxh64(payload, seed);
}

export function printFrameHeader({ length, rows, checksum }: FrameHeader): Buffer {
  const bytes = Buffer.alloc(FRAME_HEADER_BYTES);
  bytes.writeUInt32LE(length, 0);
  bytes.writeUInt32LE(rows, 4);
  bytes.writeBigUInt64LE(checksum, 8);
  bytes.writeUInt32LE(xxh32(bytes.subarray(0, 16)), 16);
  return bytes;
}

/** The header has its own checksum, so that a damaged length is never used to allocate memory. */
export function parseFrameHeader(bytes: Buffer): FrameHeader | undefined {
  if (bytes.readUInt32LE(16) !== xxh32(bytes.subarray(0, 16))) return undefined;
  return { length: bytes.readUInt32LE(0), rows: bytes.readUInt32LE(4), checksum: bytes.readBigUInt64LE(8) };
}

/** The first block of a package's first dump file. */
export function printDumpHeader(exportId: string): Buffer {
  const block = Buffer.alloc(BLOCK_BYTES);
  block.write(`distmon dump ${DUMP_VERSION}\n${exportId}\n`);
  return block;
}

export function parseDumpHeader(block: Buffer): { version: number; exportId: string } | undefined {
  const [, version, exportId] = /^distmon dump (\d+)\n([!-~]*)/.exec(block.toString('latin1')) ?? [];
  return exportId === undefined ? undefined : { version: Number(version), exportId };
}
