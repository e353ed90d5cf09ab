import { quoteName, showName } from '../../common/sql.js';
import type { CatalogOptions, Omission } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import type { SchemaObject } from './definition.js';
import { describeVirtualTable } from './virtual-tables.js';

/**
 * The tables that another kind of database gets: the ordinary ones, and the virtual ones that have rows of their own in
 * place of their inner tables. Release 0.1.0 copied the inner tables.
 */
export function withPlainTables(
  connection: Connection,
  objects: SchemaObject[],
  { isEarlier }: Pick<CatalogOptions, 'isEarlier'>,
): { tables: SchemaObject[]; notCopied: Omission[] } {
  const plain = new Set<SchemaObject>();
  const hidden = new Set<string>();
  const notCopied = objects
    .filter(({ kind }) => kind === 'virtual table' && !isEarlier)
    .map((table) => {
      const { module, inner, isContentless } = describeVirtualTable(table);
      const flaw = flawOf(connection, table, module, inner, isContentless);
      if (!flaw) plain.add(table);
      // Where the module cannot give the text, this inner table still has it.
      for (const name of inner ?? []) if (!flaw || !name.endsWith('_content')) hidden.add(name);
      const search = module.startsWith('fts') ? 'full-text search and its rowids are' : 'spatial index is';
      const fate = flaw ? `is not copied: ${flaw}` : `becomes a plain table: its ${search} not copied`;
      return { sentence: `The virtual table ${showName(table.name)} ${fate}.`, sql: table.sql };
    });
  const tables = objects.filter((one) => plain.has(one) || (one.kind === 'table' && !hidden.has(foldName(one.name))));
  return { tables, notCopied };
}

function flawOf(
  connection: Connection,
  { name }: SchemaObject,
  module: string,
  inner: string[] | undefined,
  isContentless: boolean,
): string | undefined {
  if (!inner) return `only the module ${module} knows its rows`;
  if (inner.length === 0) return 'it only shows the terms of a full-text index';
  if (isContentless) return 'it is a full-text index that keeps no text';
  try {
    connection.all(`SELECT 1 FROM (SELECT * FROM ${quoteName(name)} LIMIT 1)`);
    return undefined;
  } catch (error) {
    const [reason] =
      /no such (tokenizer|module|table|column)[^\n)]*|unknown tokenizer[^\n)]*/.exec(String(error)) ?? [];
    if (reason === undefined && !/SQL logic error/.test(String(error))) throw error;
    return `it cannot be read without the source's own program (${reason ?? 'SQL logic error'})`;
  }
}
