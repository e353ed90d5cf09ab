import { basename, join } from 'node:path';
import type { CommandFile } from '../../formats/cmd.js';
import { encodeName } from '../../formats/names.js';
import type { TocTable } from '../../formats/toc.js';
import { BLOCK_BYTES } from './frames.js';

export type DumpLocation = NonNullable<CommandFile['dump']>;

/** A place in a package's dump files, which count from 1. */
export interface DumpPosition {
  file: number;
  offset: number;
}

/** Dump files are named after the TOC. The names in a TOC give only their numbers, so they cannot lead elsewhere. */
export function dumpPath({ directory, tocFile }: DumpLocation, file: number): string {
  return join(directory, `${basename(tocFile).replace(/\.TOC$/i, '')}.${String(file).padStart(3, '0')}`);
}

/** The length at which a dump file is full. */
export function fileBytesOf({ maxFileBytes }: DumpLocation): number {
  return Math.max(1, Math.floor(maxFileBytes / BLOCK_BYTES)) * BLOCK_BYTES;
}

export function tocNameOf(location: DumpLocation, file: number): string {
  return encodeName(basename(dumpPath(location, file)));
}

export function fileNumberOf(tocName: string): number {
  return Number(/\.(\d+)$/.exec(tocName)?.[1] ?? 0);
}

/** How long each dump file is when it holds exactly these tables. */
export function fileLengths(tables: readonly TocTable[]): Map<number, number> {
  const extents = tables.flatMap((table) => table.extents);
  return new Map(extents.map(({ file, lastBlock }) => [fileNumberOf(file), lastBlock * BLOCK_BYTES]));
}

export function endOf(tables: readonly TocTable[]): DumpPosition {
  const last = tables.at(-1)?.extents.at(-1);
  return last ? { file: fileNumberOf(last.file), offset: last.lastBlock * BLOCK_BYTES } : { file: 1, offset: 0 };
}
