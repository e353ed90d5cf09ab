import { joinLines, keyedLine, trimBlanks, words } from './lines.js';
import { decodeName, encodeName } from './names.js';

/** The pseudo-table that opens every dump. */
export const HEADER_TABLE = '[HEADER]';

/** A run of blocks in one dump file. Blocks count from 1 in each file. */
export interface TocExtent {
  file: string;
  blockSize: number;
  firstBlock: number;
  lastBlock: number;
}

export interface TocTable {
  name: string;
  /** The `WHERE ...` line of a split table's part. */
  condition?: string;
  extents: TocExtent[];
  rows: number;
  stamp: string;
}

interface TocHeader {
  version: string;
  /** Ties the table of contents to its dump files. */
  id: string;
  codePage: string;
}

export interface Toc extends TocHeader {
  /** Only tables whose `eot:` line was written whole, `HEADER_TABLE` included. */
  tables: TocTable[];
  /** The stamp of the `eof:` line, which a finished export has. */
  finished?: string;
}

export function parseToc(text: string): Toc {
  const toc: Toc = { version: '', id: '', codePage: '', tables: [] };
  let table: Omit<TocTable, 'rows' | 'stamp'> | undefined;
  let file: string[] = [];
  for (const line of text.split('\n').map(trimBlanks)) {
    const { key, value = '' } = keyedLine(line) ?? {};
    const blocks = /^(\d+)[ \t]+(\d+)$/.exec(line);
    if (key === 'vn') toc.version = value;
    else if (key === 'id') toc.id = value;
    else if (key === 'cp') toc.codePage = value;
    else if (key === 'eof') toc.finished = value.replace(/^#/, '');
    else if (key === 'tab') table = { name: decodeName(words(value)[0] ?? ''), extents: [] };
    else if (key === 'fil') file = words(value);
    else if (table && /^WHERE\b/i.test(line)) table.condition = line;
    else if (table && blocks) {
      const [name = '', blockSize] = file;
      const [firstBlock, lastBlock] = [Number(blocks[1]), Number(blocks[2])];
      table.extents.push({ file: name, blockSize: Number(blockSize), firstBlock, lastBlock });
    } else if (table && key === 'eot') {
      const [, rows, stamp] = /^#(\d+) rows (\d{14})/.exec(value) ?? [];
      if (stamp !== undefined) toc.tables.push({ ...table, rows: Number(rows), stamp });
      table = undefined;
    }
  }
  return toc;
}

export function printToc(toc: Toc): string {
  const header = joinLines([`vn: ${toc.version}`, `id: ${toc.id}`, `cp: ${toc.codePage}`, 'data_with_checksum']);
  return (
    header + toc.tables.map(printTocTable).join('') + (toc.finished === undefined ? '' : printTocEnd(toc.finished))
  );
}

/** One table's entry, for an export that appends to the file as it goes. */
export function printTocTable({ name, condition, extents, rows, stamp }: TocTable): string {
  return joinLines([
    `tab: ${encodeName(name)}`,
    ...(condition === undefined ? [] : [condition]),
    ...extents.flatMap((extent) => [
      `fil: ${extent.file} ${extent.blockSize}`,
      `     ${extent.firstBlock} ${extent.lastBlock}`,
    ]),
    `eot: #${rows} rows ${stamp}`,
  ]);
}

function printTocEnd(stamp: string): string {
  return `eof: #${stamp}\n`;
}
