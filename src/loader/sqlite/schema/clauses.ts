import { foldName } from '../connection/sql.js';
import { type Token, tokensOf } from './tokens.js';

/** What a table's definition says and no pragma shows. */
export interface TableClauses {
  /** Folded, by the folded name of the column. */
  collations: Map<string, string>;
  checks: { name: string | undefined; column: string | undefined; test: string }[];
  /** In the order in which they are written. */
  references: { name: string | undefined; isDeferred: boolean }[];
  /** The names of UNIQUE constraints, by their folded columns with commas between them. */
  uniqueNames: Map<string, string>;
}

/** A token, or a pair of parentheses with all that they hold. */
interface Piece extends Token {
  inner: Piece[];
}

const OF_TABLE = ['CONSTRAINT', 'PRIMARY', 'UNIQUE', 'CHECK', 'FOREIGN'];

export function readTableClauses(sql: string): TableClauses {
  const clauses: TableClauses = { collations: new Map(), checks: [], references: [], uniqueNames: new Map() };
  for (const line of itemsOf(piecesOf(sql).find(({ word }) => word === '('))) {
    const column = OF_TABLE.includes(line[0]?.word ?? '') ? undefined : line[0]?.name;
    const nameAt = (at: number): string | undefined =>
      line[at - 2]?.word === 'CONSTRAINT' ? line[at - 1]?.name : undefined;
    for (const [at, { word }] of line.entries()) {
      const [next, name, reference] = [line[at + 1], nameAt(at), clauses.references.at(-1)];
      if (word === 'COLLATE' && column !== undefined)
        clauses.collations.set(foldName(column), foldName(next?.name ?? ''));
      if (word === 'CHECK' && next) clauses.checks.push({ name, column, test: sql.slice(next.start, next.end) });
      if (word === 'REFERENCES') {
        clauses.references.push({ name: line[at - 3]?.word === 'FOREIGN' ? nameAt(at - 3) : name, isDeferred: false });
      }
      if (word === 'DEFERRABLE' && reference) {
        reference.isDeferred = line[at - 1]?.word !== 'NOT' && line[at + 2]?.word === 'DEFERRED';
      }
      if (word === 'UNIQUE' && name !== undefined) {
        clauses.uniqueNames.set(
          foldName(
            column ??
              itemsOf(next)
                .map(([first]) => first?.name)
                .join(),
          ),
          name,
        );
      }
    }
  }
  return clauses;
}

/** The SQL of each key without its order, and of the condition. */
export function readIndexClauses(sql: string): { keys: string[]; where: string | undefined } {
  const pieces = piecesOf(sql);
  const list = pieces.findIndex(({ word }) => word === '(');
  const textOf = (some: Piece[]): string => sql.slice(some[0]?.start, some.at(-1)?.end);
  const keys = itemsOf(pieces[list]).map((key) =>
    /^(ASC|DESC)$/.test(key.at(-1)?.word ?? '') && key.length > 1 ? key.slice(0, -1) : key,
  );
  return {
    keys: keys.map(textOf),
    where: pieces[list + 1]?.word === 'WHERE' ? textOf(pieces.slice(list + 2)) : undefined,
  };
}

/** `columns` is empty if the view leaves their names to its query. */
export function readViewClauses(sql: string): { columns: string[]; query: string } {
  const pieces = piecesOf(sql);
  const as = pieces.findIndex(({ word }) => word === 'AS');
  return {
    columns: itemsOf(pieces[as - 1]).flatMap(([first]) => first?.name ?? []),
    query: sql.slice(pieces[as]?.end),
  };
}

function piecesOf(sql: string): Piece[] {
  const all: Piece[] = [];
  const open: Piece[] = [];
  for (const token of tokensOf(sql)) {
    const closed = token.word === ')' ? open.pop() : undefined;
    if (closed) {
      closed.end = token.end;
      continue;
    }
    const piece = { ...token, inner: [] };
    (open.at(-1)?.inner ?? all).push(piece);
    if (token.word === '(') open.push(piece);
  }
  return all;
}

function itemsOf(list: Piece | undefined): Piece[][] {
  const items: Piece[][] = [[]];
  for (const piece of list?.inner ?? []) {
    if (piece.word === ',') items.push([]);
    else items.at(-1)?.push(piece);
  }
  return items;
}
