import { skipList, type Token, tokensOf } from './tokens.js';

/** A table's definition without its foreign keys to the parents for which `isLost` is true. All else stays as written. */
export function withoutForeignKeys(sql: string, isLost: (parent: string) => boolean): string {
  const tokens = tokensOf(sql);
  const at = tokens.findIndex(
    ({ word }, position) => word === 'REFERENCES' && isLost(tokens[position + 1]?.name ?? ''),
  );
  if (at < 0) return sql;
  const end = clauseEnd(tokens, at);
  const isLast = [',', ')'].includes(tokens[end]?.word ?? '');
  let start = clauseStart(tokens, at);
  // A table's constraints need no commas between them, so the one before may still be needed.
  if (isLast && tokens[start - 1]?.word === ',') start--;
  const rest = sql.slice(tokens[end - 1]?.end);
  const gap = /^[\s,)]/.test(rest) ? '' : ' ';
  return withoutForeignKeys(sql.slice(0, tokens[start - 1]?.end) + gap + rest, isLost);
}

/** The parents that a table's definition names, as they are written there. */
export function listParents(sql: string): string[] {
  if (!/REFERENCES/i.test(sql)) return [];
  return tokensOf(sql).flatMap(({ word }, at, tokens) => (word === 'REFERENCES' ? (tokens[at + 1]?.name ?? []) : []));
}

function clauseStart(tokens: Token[], references: number): number {
  const list = tokens.slice(0, references).findLastIndex(({ word }) => word === '(');
  const isOfTable = tokens[list - 2]?.word === 'FOREIGN' && skipList(tokens, list) === references;
  const start = isOfTable ? list - 2 : references;
  return tokens[start - 2]?.word === 'CONSTRAINT' ? start - 2 : start;
}

function clauseEnd(tokens: Token[], references: number): number {
  const wordAt = (position: number): string => tokens[position]?.word ?? '';
  let at = skipList(tokens, references + 2);
  for (;;) {
    if (wordAt(at) === 'ON') at += ['SET', 'NO'].includes(wordAt(at + 2)) ? 4 : 3;
    else if (wordAt(at) === 'MATCH' || wordAt(at) === 'INITIALLY') at += 2;
    else if (wordAt(at) === 'NOT' && wordAt(at + 1) === 'DEFERRABLE') at += 2;
    else if (wordAt(at) === 'DEFERRABLE') at += 1;
    else return at;
  }
}
