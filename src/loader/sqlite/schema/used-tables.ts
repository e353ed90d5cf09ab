import { foldedNameAt, skipList, type Token, tokensOf } from './tokens.js';

export interface UsedTable {
  /** Folded. */
  name: string;
  isWritten: boolean;
}

/** What is known between one pair of parentheses. */
interface Level {
  /** The clause in which a comma is followed by a table, or by the name of a common table expression. */
  list?: 'FROM' | 'WITH' | undefined;
  /** The common table expressions, which hide tables of their name. */
  hidden: Set<string>;
}

const QUERIES = ['SELECT', 'VALUES', 'WITH'];
const LIST_ENDS = 'SELECT VALUES WHERE GROUP HAVING WINDOW ORDER LIMIT SET RETURNING BEGIN'.split(' ');

/**
 * The tables and views that a view or trigger names. SQLite keeps no record of them, and can compile a statement only
 * with the functions and modules of the source's own program. A column or alias of the same name does not count.
 */
export function listUsedTables(sql: string): UsedTable[] {
  const tokens = tokensOf(sql);
  const levels: Level[] = [{ hidden: new Set() }];
  const found: (UsedTable & { within: Level[] })[] = [];
  const wordAt = (at: number): string => tokens[at]?.word ?? '';
  const use = (at: number, isWritten = false): void => {
    if (wordAt(at) === '(' || QUERIES.includes(wordAt(at))) return;
    const isQualified = wordAt(at + 1) === '.';
    const within = isQualified || isWritten ? [] : [...levels];
    found.push({ name: foldedNameAt(tokens, isQualified ? at + 2 : at), isWritten, within });
  };

  for (const [at, { word }] of tokens.entries()) {
    const level = levels.at(-1) as Level;
    const written = writtenAt(tokens, at);
    if (written !== undefined) use(written, true);
    if (word === '(') {
      const holdsTables = level.list === 'FROM' && ['FROM', 'JOIN', ',', '('].includes(wordAt(at - 1));
      levels.push({ list: holdsTables ? 'FROM' : undefined, hidden: new Set() });
      if (holdsTables) use(at + 1);
    } else if (word === ')' && levels.length > 1) {
      levels.pop();
    } else if ((word === 'FROM' && wordAt(at - 1) !== 'DISTINCT') || word === 'JOIN') {
      level.list = 'FROM';
      use(at + 1);
    } else if (word === 'IN' || (word === ',' && level.list === 'FROM')) {
      use(at + 1);
    } else if (word === 'WITH' || (word === ',' && level.list === 'WITH')) {
      const name = wordAt(at + 1) === 'RECURSIVE' ? at + 2 : at + 1;
      if (wordAt(skipList(tokens, name + 1)) !== 'AS') continue;
      level.list = 'WITH';
      level.hidden.add(foldedNameAt(tokens, name));
    } else if (word === ';') {
      levels[0] = { hidden: new Set() };
    } else if (LIST_ENDS.includes(word)) {
      level.list = undefined;
    }
  }
  return found
    .filter(({ name, within }) => !within.some(({ hidden }) => hidden.has(name)))
    .map(({ name, isWritten }) => ({ name, isWritten }));
}

/** Where the name of the table stands, if a statement that writes begins to name it here. */
function writtenAt(tokens: Token[], at: number): number | undefined {
  const [before, word, next] = [at - 1, at, at + 1].map((position) => tokens[position]?.word);
  if (word === 'INTO' || (word === 'FROM' && before === 'DELETE')) return at + 1;
  if (word !== 'UPDATE' || (before !== 'BEGIN' && before !== ';')) return undefined;
  return next === 'OR' ? at + 3 : at + 1;
}
