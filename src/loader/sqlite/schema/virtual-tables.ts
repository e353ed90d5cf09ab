import { quoteName } from '../../common/sql.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import type { SchemaObject } from './definition.js';
import { foldedNameAt, tokensOf } from './tokens.js';

/** All names are folded. */
export interface VirtualTable {
  module: string;
  /** The names that its inner tables have, if it has them. Undefined for a module that is not SQLite's own. */
  inner: string[] | undefined;
  /** The table whose content it indexes, or the full-text table whose terms it shows. */
  basis: string | undefined;
  /** Set for a full-text index that keeps no text. */
  isContentless: boolean;
}

const FULL_TEXT = ['content', 'segments', 'segdir', 'docsize', 'stat'];
const SPATIAL = ['node', 'parent', 'rowid'];
const SUFFIXES = new Map([
  ['fts3', FULL_TEXT],
  ['fts4', FULL_TEXT],
  ['fts5', ['data', 'idx', 'content', 'docsize', 'config']],
  ['rtree', SPATIAL],
  ['rtree_i32', SPATIAL],
  ['geopoly', SPATIAL],
  ['fts4aux', []],
  ['fts5vocab', []],
]);

export function describeVirtualTable({ name, sql }: SchemaObject): VirtualTable {
  const tokens = tokensOf(sql);
  const using = tokens.findIndex(({ word }) => word === 'USING');
  const module = foldedNameAt(tokens, using + 1);
  const content = tokens.findIndex(({ word }, at) => word === 'CONTENT' && tokens[at + 1]?.word === '=');
  const isExternal = /^fts[45]$/.test(module) && content > 0;
  const basisAt = isExternal ? content + 2 : /^fts(4aux|5vocab)$/.test(module) ? using + 3 : -1;
  const suffixes = SUFFIXES.get(module)?.filter((suffix) => !(isExternal && suffix === 'content'));
  const inner = suffixes?.map((suffix) => `${foldName(name)}_${suffix}`);
  const basis = foldedNameAt(tokens, basisAt) || undefined;
  return { module, inner, basis, isContentless: isExternal && basis === undefined };
}

/** FTS5 keeps its settings in an inner table, whose rows it needs even when it is empty. */
export function holdsSettings(table: SchemaObject, inner: string): boolean {
  return describeVirtualTable(table).module === 'fts5' && inner === `${foldName(table.name)}_config`;
}

/** Statements for the rows that the module writes into a new table. Without them, it takes the table for damaged. */
export function firstRowsOf(connection: Connection, table: SchemaObject): string[] {
  const { module } = describeVirtualTable(table);
  if (SUFFIXES.get(module) === SPATIAL) {
    const nodes = quoteName(`${table.name}_node`);
    const bytes = connection.value(`SELECT length(data) FROM ${nodes} WHERE nodeno = 1`);
    return [`INSERT OR IGNORE INTO ${nodes} VALUES (1, zeroblob(${Number(bytes)}))`];
  }
  if (module !== 'fts5') return [];
  // Row 10 lists the segments: a cookie, a mark if rows can be deleted without their content, and three counts.
  const data = quoteName(`${table.name}_data`);
  const isMarked = connection.value(`SELECT substr(block, 5, 4) = x'FF000001' FROM ${data} WHERE id = 10`) === 1n;
  return [`INSERT OR IGNORE INTO ${data} VALUES (1, x''), (10, x'00000000${isMarked ? 'FF000001' : ''}000000')`];
}
