import { hashText } from '../../common/sql.js';
import type { ArchiveEntry } from './archive.js';
import { printName, type RelationName } from './names.js';

const RELATIONS = ['TABLE', 'VIEW', 'MATERIALIZED VIEW', 'SEQUENCE', 'INDEX', 'FOREIGN TABLE'];
/** Their tag begins with the name of their table. */
const ON_A_TABLE = ['CONSTRAINT', 'CHECK CONSTRAINT', 'FK CONSTRAINT', 'TRIGGER', 'RULE', 'POLICY', 'DEFAULT'];

export function relationKey(relation: RelationName): string {
  return `relation:${printName(relation)}`;
}

type Named = Pick<ArchiveEntry, 'type' | 'schema' | 'tag' | 'dropSql'>;

export function keyOf(entry: Named): string {
  return plainKey(writtenKeyOf(entry));
}

/** Releases differ in the names that they quote, and from 14 on a procedure's arguments are printed with IN. */
export function plainKey(key: string): string {
  if (key.startsWith('relation:')) return key;
  return withoutNeedlessQuotes(key).replace(/(\(|, )IN /g, '$1');
}

export function withoutNeedlessQuotes(sql: string): string {
  return sql.replace(/'[^']*'|(?:"[^"]*")+/g, (token) =>
    /^"[a-z_][a-z0-9_]*"$/.test(token) ? token.slice(1, -1) : token,
  );
}

/** With the names as the dump has them. */
export function writtenKeyOf({ type, schema, tag, dropSql }: Named): string {
  if (RELATIONS.includes(type)) return relationKey({ schema, name: tag });
  // Operators of one name differ in their argument types, which only the statement has.
  return `${type.toLowerCase()}:${type.startsWith('OPERATOR') ? dropSql.trim() : `${schema}.${tag}`}`;
}

export function nameOf({ type, schema, tag }: ArchiveEntry): string {
  if (RELATIONS.includes(type) || type === 'MATERIALIZED VIEW DATA') return printName({ schema, name: tag });
  return withoutNeedlessQuotes(schema === 'public' || schema === '' ? tag : `${schema}.${tag}`);
}

/** Good enough to tell whether an object is the one that a statement has created. The verification compares facts. */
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

/** As in pg_restore: before the rows, after them, grants, materialized views' rows, and event triggers last. */
export function inPasses(entries: ArchiveEntry[]): ArchiveEntry[][] {
  const passes: ArchiveEntry[][] = [[], [], [], [], []];
  const passById = new Map<number, number>();
  for (const entry of entries) {
    let pass = entry.section === 'post-data' ? 1 : 0;
    if (isGrant(entry)) pass = 2;
    else if (entry.type === 'MATERIALIZED VIEW DATA') pass = 3;
    else if (entry.type === 'EVENT TRIGGER') pass = 4;
    else if (entry.section === 'none') pass = Math.max(1, ...entry.dependencies.map((id) => passById.get(id) ?? 1));
    passById.set(entry.id, pass);
    passes[pass]?.push(entry);
  }
  return passes;
}

export function isAlwaysThere({ type, tag }: ArchiveEntry): boolean {
  return (type === 'SCHEMA' && tag === 'public') || (type === 'COMMENT' && /^SCHEMA "?public"?$/.test(tag));
}

/** The copy uses a schema or an extension that the target has already, with the comment that it has there. */
export function isShared({ type, tag }: ArchiveEntry): boolean {
  return /^(SCHEMA|EXTENSION)\b/.test(type === 'COMMENT' ? tag : type);
}

/** What the owner of a database may be forbidden, and no table or row needs. `byId` has the entries that are copied. */
export function isOptional(entry: ArchiveEntry, byId: Map<number, ArchiveEntry>): boolean {
  const { type, tag, dependencies } = entry;
  if (/^(EVENT TRIGGER|PUBLICATION|SECURITY LABEL)/.test(type) || (type === 'SCHEMA' && tag === 'public')) return true;
  if (type !== 'COMMENT' && type !== 'ACL') return false;
  // A grant on an object of an extension depends on the extension, if on anything.
  const subjects = dependencies.flatMap((id) => byId.get(id) ?? []);
  return subjects.every((subject) => isShared(subject) || isOptional(subject, byId));
}

export function isGrant({ type }: ArchiveEntry): boolean {
  return type === 'ACL' || type === 'DEFAULT ACL';
}

/** What belongs to the database as a whole names it, and a user mapping may hold a password. */
export function isCopied({ type, tag }: ArchiveEntry): boolean {
  const isAboutDatabase = /^(COMMENT|ACL|SECURITY LABEL)$/.test(type) && tag.startsWith('DATABASE ');
  return !isAboutDatabase && type !== 'DATABASE PROPERTIES' && type !== 'USER MAPPING';
}
