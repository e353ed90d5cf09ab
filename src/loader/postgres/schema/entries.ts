import { hashText } from '../../common/sql.js';
import type { ArchiveEntry } from './archive.js';
import { printName, type RelationName } from './names.js';

const RELATIONS = ['TABLE', 'VIEW', 'MATERIALIZED VIEW', 'SEQUENCE', 'INDEX', 'FOREIGN TABLE'];
/** Their tag begins with the name of their table. */
const ON_A_TABLE = ['CONSTRAINT', 'CHECK CONSTRAINT', 'FK CONSTRAINT', 'TRIGGER', 'RULE', 'POLICY', 'DEFAULT'];

export function relationKey(relation: RelationName): string {
  return `relation:${printName(relation)}`;
}

export function keyOf(entry: Pick<ArchiveEntry, 'type' | 'schema' | 'tag' | 'dropSql'>): string {
  const { type, schema, tag, dropSql } = entry;
  if (RELATIONS.includes(type)) return relationKey({ schema, name: tag });
  // Operators of one name differ in their argument types, which only the statement has.
  return `${type.toLowerCase()}:${type.startsWith('OPERATOR') ? dropSql.trim() : `${schema}.${tag}`}`;
}

export function nameOf({ type, schema, tag }: ArchiveEntry): string {
  if (RELATIONS.includes(type)) return printName({ schema, name: tag });
  return schema === 'public' || schema === '' ? tag : `${schema}.${tag}`;
}

export function fingerprintOf({ type, sql }: ArchiveEntry): string {
  if (['FUNCTION', 'PROCEDURE'].includes(type) && !sql.includes('BEGIN ATOMIC')) return hashText(sql);
  if (type === 'COMMENT') return hashText(sql);
  return hashText(stableText(sql, /VIEW|RULE|FUNCTION|PROCEDURE/.test(type)));
}

/**
 * What is left of a definition when it has been parsed and printed again. The server then regroups AND and OR, moves
 * casts into arrays and labels a query's columns, and its releases differ in which names they qualify.
 */
export function stableText(sql: string, hasQuery = false): string {
  return sql.replace(TOKEN, (token) => {
    if (token.startsWith("'")) return token;
    if (/^(::|[()\s]+$)/.test(token) && !/^\s+AS /.test(token)) return '';
    return hasQuery && /^\s+AS |\.$/.test(token) ? '' : token;
  });
}

const WORD = String.raw`(?:(?:"[^"]*")+|[\w$]+)`;
const CAST = String.raw`::${WORD}(?:\.${WORD})?(?: varying| precision)?(?:\[\])?`;
const TOKEN = new RegExp(String.raw`'[^']*'|${CAST}|\s+AS ${WORD}|(?!\d)${WORD}\.?|[()]|\s+`, 'g');

/** The table of each object that is dropped together with one. */
export function owningTables(entries: ArchiveEntry[]): Map<ArchiveEntry, ArchiveEntry> {
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  const tables = new Map<ArchiveEntry, ArchiveEntry>();
  for (const entry of entries) {
    const relations = entry.dependencies
      .flatMap((id) => byId.get(id) ?? [])
      .filter(({ type, schema }) => /TABLE$|VIEW$/.test(type) && schema === entry.schema)
      .sort((one, other) => other.tag.length - one.tag.length);
    const table =
      entry.type === 'INDEX'
        ? relations[0]
        : relations.find(({ tag }) => ON_A_TABLE.includes(entry.type) && entry.tag.startsWith(`${tag} `));
    if (table) tables.set(entry, table);
  }
  return tables;
}

export function isGrant({ type }: ArchiveEntry): boolean {
  return type === 'ACL' || type === 'DEFAULT ACL';
}

/** What belongs to the database as a whole names it, and a user mapping may hold a password. */
export function isCopied({ type, tag }: ArchiveEntry): boolean {
  const isAboutDatabase = /^(COMMENT|ACL|SECURITY LABEL)$/.test(type) && tag.startsWith('DATABASE ');
  return !isAboutDatabase && type !== 'DATABASE PROPERTIES' && type !== 'USER MAPPING';
}
