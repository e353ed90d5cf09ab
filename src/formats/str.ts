import { keyedLine, linesWithEnds, valuesOf, withFinalLineEnd, words } from './lines.js';
import { decodeName } from './names.js';

/** The package that holds views and whatever else must wait for all tables. */
export const VIEW_PACKAGE = 'SAPVIEW';

/** The package in which the built-in tools put what must precede all tables. */
export const SCHEMA_PACKAGE = 'SAPSCHEMA';

/** One table, index or view of a structure file. */
export interface StrBlock {
  kind: 'tab' | 'ind' | 'vie';
  name: string;
  /** The block as it stands in the file, from its first line up to the next block. */
  text: string;
}

interface StrFile {
  /** Whatever precedes the first block. */
  preamble: string;
  blocks: StrBlock[];
}

export interface StrTable {
  name: string;
  /** T transparent, C cluster, P pool, N nametab, and so on. */
  type: string;
  /** False for a structure that is created but never exported. */
  hasData: boolean;
  block: StrBlock;
  indexes: StrBlock[];
}

export function parseStr(text: string): StrFile {
  const file: StrFile = { preamble: '', blocks: [] };
  for (const line of linesWithEnds(text)) {
    const { key, value = '' } = keyedLine(line) ?? {};
    const current = file.blocks.at(-1);
    if (key === 'tab' || key === 'ind' || key === 'vie') {
      file.blocks.push({ kind: key, name: decodeName(words(value)[0] ?? ''), text: line });
    } else if (current) {
      current.text += line;
    } else {
      file.preamble += line;
    }
  }
  return file;
}

export function printStr({ preamble, blocks }: StrFile): string {
  const last = blocks.length - 1;
  return preamble + blocks.map(({ text }, index) => (index === last ? text : withFinalLineEnd(text))).join('');
}

/** The file's tables in their order, each with its indexes. */
export function tablesOf({ blocks }: StrFile): StrTable[] {
  const tables: StrTable[] = [];
  const byName = new Map<string, StrTable>();
  for (const block of blocks) {
    const attributes = words(valuesOf(block.text, 'att')[0] ?? '');
    if (block.kind === 'tab') {
      const hasData = attributes[4] !== 'struct';
      const table: StrTable = { name: block.name, type: attributes[3] ?? 'T', hasData, block, indexes: [] };
      tables.push(table);
      byName.set(table.name, table);
    } else if (block.kind === 'ind') {
      (byName.get(decodeName(attributes[0] ?? '')) ?? tables.at(-1))?.indexes.push(block);
    }
  }
  return tables;
}

export function primaryKeyName(table: string): string {
  return `${table}~0`;
}
