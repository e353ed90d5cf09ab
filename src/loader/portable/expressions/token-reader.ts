import { unquote } from '../../common/sql.js';
import { refuse } from './refusal.js';
import type { QuerySyntax } from './syntax.js';

const SKIPPED = String.raw`--[^\n]*|/\*.*?(?:\*/|$)`;
const LITERAL = String.raw`x'[\da-f]*'|(?:'[^']*')+|0x[\da-f_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:e[-+]?\d+)?`;
const WORD = String.raw`[\w$\x80-\uffff]+`;
const SIGN = String.raw`->>?|!?~~?\*?|[<>!=]=|<>|<<|>>|\|\||::|\S`;

/** Steps through the tokens of a statement. */
export class TokenReader {
  private readonly tokens: string[];
  private position = 0;

  /** `quotedName` matches the dialect's ways to quote a name. Expressions and queries hold each other. */
  constructor(
    sql: string,
    private readonly quotedName: RegExp,
    private readonly parseQuery: (reader: TokenReader) => QuerySyntax,
  ) {
    const pattern = new RegExp([SKIPPED, LITERAL, quotedName.source, WORD, SIGN].join('|'), 'gis');
    this.tokens = (sql.match(pattern) ?? []).filter((token) => !/^(--|\/\*)/.test(token));
  }

  /** With its ASCII letters in capitals. Empty at the end. */
  peek(ahead = 0): string {
    return (this.tokens[this.position + ahead] ?? '').replace(/[a-z]+/g, (letters) => letters.toUpperCase());
  }

  next(): string {
    return this.tokens[this.position++] ?? this.fail();
  }

  /** Passes these words if they all come next. */
  accept(phrase: string): boolean {
    const words = phrase.split(' ');
    if (!words.every((word, ahead) => this.peek(ahead) === word)) return false;
    this.position += words.length;
    return true;
  }

  acceptOneOf(phrases: string[]): string | undefined {
    return phrases.find((phrase) => this.accept(phrase));
  }

  expect(phrase: string): void {
    if (!this.accept(phrase)) this.fail();
  }

  isAtName(): boolean {
    return /^[A-Z_\x80-\uffff']/.test(this.peek()) || this.quotedName.test(this.peek());
  }

  name(): string {
    if (!this.isAtName()) this.fail();
    const token = this.next();
    if (token.startsWith('[')) return token.slice(1, -1);
    return /^["'`]/.test(token) ? unquote(token) : token;
  }

  list<T>(item: () => T, separator = ','): T[] {
    const items = [item()];
    while (this.accept(separator)) items.push(item());
    return items;
  }

  /** What `read` finds before a closing parenthesis. */
  closed<T>(read: () => T): T {
    const result = read();
    this.expect(')');
    return result;
  }

  isAtQuery(ahead = 0): boolean {
    return ['SELECT', 'WITH'].includes(this.peek(ahead));
  }

  query(): QuerySyntax {
    return this.parseQuery(this);
  }

  /** What `read` finds, which must be all that there is. */
  whole<T>(read: (reader: TokenReader) => T): T {
    const result = read(this);
    this.accept(';');
    return this.peek() === '' ? result : this.fail();
  }

  fail(): never {
    const rest = this.tokens.slice(this.position, this.position + 3).join(' ');
    return refuse(`its SQL cannot be translated at ${rest === '' ? 'the end' : JSON.stringify(rest.slice(0, 60))}`);
  }
}
