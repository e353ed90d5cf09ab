import { foldName } from '../connection/sql.js';

export interface Token {
  /** A bare word in capitals, or a sign. Empty for anything in quotes, so that it is never taken for a keyword. */
  word: string;
  /** What the token means where a name is expected. */
  name: string;
  start: number;
  end: number;
}

const TOKEN =
  /--[^\n]*|\/\*.*?(?:\*\/|$)|(?:'[^']*')+|(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]|[\w$\x80-\uffff]+|[^ \t\n\f\r]/gs;

/** The tokens of a statement, without its comments. */
export function tokensOf(sql: string): Token[] {
  return [...sql.matchAll(TOKEN)]
    .filter(([text]) => !/^(--|\/\*)/.test(text))
    .map(({ 0: text, index: start }) => {
      const [mark, end] = [text.charAt(0), start + text.length];
      if (mark === '[') return { word: '', name: text.slice(1, -1), start, end };
      if ('\'"`'.includes(mark)) return { word: '', name: text.slice(1, -1).replaceAll(mark + mark, mark), start, end };
      return { word: text.replace(/[a-z]+/g, (letters) => letters.toUpperCase()), name: text, start, end };
    });
}

/** The position after a list in parentheses that holds no other, or `at` if none begins there. */
export function skipList(tokens: Token[], at: number): number {
  if (tokens[at]?.word !== '(') return at;
  let end = at;
  while (end < tokens.length && tokens[end]?.word !== ')') end++;
  return end + 1;
}

export function foldedNameAt(tokens: Token[], at: number): string {
  return foldName(tokens[at]?.name ?? '');
}
