import { parseToc, type Toc, type TocTable } from '../../formats/toc.js';
import { UserError } from '../../system/errors.js';
import { readIfPresent } from '../../system/files.js';
import { sizeOf } from '../../system/growing-file.js';
import { readControlFile } from '../control-files/files.js';
import { BlockReader, EXPORT_AGAIN, rangesOf } from './block-reader.js';
import { BLOCK_BYTES, DUMP_VERSION, parseDumpHeader, printDumpHeader, TOC_VERSION } from './frames.js';
import { type DumpLocation, dumpPath, fileLengths } from './layout.js';

/** The TOC of a whole export whose dump files are there, are its own and have the right length. */
export async function readFinishedToc(location: DumpLocation): Promise<Toc> {
  const { tocFile } = location;
  const toc = await readControlFile(tocFile, parseToc);
  if (toc.version !== TOC_VERSION) throw otherVersion(tocFile, toc.version);
  if (toc.finished === undefined) throw new UserError(`${tocFile} is of an unfinished export.`, 'finish the export');
  await checkHeader(location, toc);
  for (const [file, expected] of fileLengths(toc.tables)) {
    const path = dumpPath(location, file);
    const length = await sizeOf(path);
    if (length === expected) continue;
    const found = length === 0 ? 'is missing or empty' : `has ${length} bytes`;
    throw new UserError(`The dump ${path} ${found}, but ${tocFile} says ${expected} bytes.`, EXPORT_AGAIN);
  }
  return toc;
}

/** What an export that starts again can keep: the leading tables that are done and whose blocks are still there. */
export async function readKeptToc(
  location: DumpLocation,
  isDone: (table: TocTable) => boolean,
): Promise<Toc | undefined> {
  const toc = parseToc((await readIfPresent(location.tocFile)) ?? '');
  if (toc.version !== TOC_VERSION) return undefined;
  try {
    await checkHeader(location, toc);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
  let count = 1;
  for (const table of toc.tables.slice(1)) {
    if (!isDone(table) || !(await isPresent(location, table))) break;
    count++;
  }
  if (count === 1) return undefined;
  return {
    ...toc,
    tables: toc.tables.slice(0, count),
    finished: count === toc.tables.length ? toc.finished : undefined,
  };
}

async function checkHeader(location: DumpLocation, toc: Toc): Promise<void> {
  const path = dumpPath(location, 1);
  if ((await sizeOf(path)) === 0) throw new UserError(`The dump ${path} is missing or empty.`, EXPORT_AGAIN);
  const reader = new BlockReader(location, rangesOf(location, toc.tables[0]?.extents ?? []).values());
  const block = await reader.read(BLOCK_BYTES);
  const header = parseDumpHeader(block);
  if (header && header.version !== DUMP_VERSION) throw otherVersion(path, `distmon/${header.version}`);
  if (header && header.exportId !== toc.id) throw reader.damage('it bears the id of another export');
  if (!block.equals(printDumpHeader(toc.id))) throw reader.damage('its first block is wrong');
}

async function isPresent(location: DumpLocation, table: TocTable): Promise<boolean> {
  for (const [file, length] of fileLengths([table])) {
    if ((await sizeOf(dumpPath(location, file))) < length) return false;
  }
  return true;
}

function otherVersion(path: string, version: string): UserError {
  return new UserError(
    `${path} has the format version "${version}", and this program reads "${TOC_VERSION}".`,
    `import with the program that exported, or ${EXPORT_AGAIN}`,
  );
}
