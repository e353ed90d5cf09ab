import { unquote } from '../../common/sql.js';
import { call, type Syntax } from './syntax.js';
import type { TokenReader } from './token-reader.js';

const KEYWORDS = ['NULL', 'TRUE', 'FALSE', 'CURRENT_TIMESTAMP', 'CURRENT_DATE', 'CURRENT_TIME', 'LOCALTIMESTAMP'];
const TYPE_WORDS = ['VARYING', 'PRECISION', 'WITH TIME ZONE', 'WITHOUT TIME ZONE', '[ ]'];

/** What stands between operators. `inner` reads a whole expression. */
export function parseOperand(reader: TokenReader, inner: () => Syntax): Syntax {
  let value = parseUncast(reader, inner);
  while (reader.accept('::')) value = { kind: 'cast', value, type: parseType(reader) };
  return value;
}

function parseUncast(reader: TokenReader, inner: () => Syntax): Syntax {
  const token = reader.peek();
  if (/^\.?\d/.test(token)) return { kind: 'number', text: reader.next().replaceAll('_', '') };
  if (token.startsWith("X'")) return { kind: 'blob', text: reader.next().slice(2, -1) };
  if (token.startsWith("'")) return { kind: 'text', text: unquote(reader.next()) };
  if (reader.accept('(')) {
    return reader.closed(() => (reader.isAtQuery() ? { kind: 'query', query: reader.query() } : inner()));
  }
  if (reader.accept('CASE')) return parseCase(reader, inner);
  if (reader.accept('EXISTS')) return call('EXISTS', parseUncast(reader, inner));
  if (reader.accept('CAST (')) {
    const value = inner();
    reader.expect('AS');
    return { kind: 'cast', value, type: reader.closed(() => parseType(reader)) };
  }
  if (reader.accept('ARRAY [')) {
    const items = reader.list(inner);
    reader.expect(']');
    return call('ARRAY', ...items);
  }
  if (reader.peek(1) === '(') return parseCall(reader, inner);
  const keyword = reader.acceptOneOf(KEYWORDS);
  return keyword ? call(keyword) : parseName(reader);
}

function parseName(reader: TokenReader): Syntax {
  let mark = '';
  const parts = reader.list(() => {
    mark = /^["`[]/.exec(reader.peek())?.[0] ?? '';
    return reader.accept('*') ? '*' : reader.name();
  }, '.');
  return { kind: 'name', parts, mark };
}

function parseCall(reader: TokenReader, inner: () => Syntax): Syntax {
  const name = reader.name().toLowerCase();
  reader.expect('(');
  if (name === 'trim' && reader.accept('BOTH FROM')) return call('btrim', reader.closed(inner));
  const isDistinct = reader.accept('DISTINCT');
  const args = reader.acceptOneOf([')', '* )']) ? [] : reader.closed(() => reader.list(inner));
  if (!reader.accept('FILTER ( WHERE')) return { ...call(name, ...args), isDistinct };
  // Every aggregate that can be translated passes over NULL.
  const [first = { kind: 'number', text: '1' }, ...rest] = args;
  return { ...call(name, call('CASE', reader.closed(inner), first, call('NULL')), ...rest), isDistinct };
}

function parseCase(reader: TokenReader, inner: () => Syntax): Syntax {
  const subject = reader.peek() === 'WHEN' ? undefined : inner();
  const args: Syntax[] = [];
  while (reader.accept('WHEN')) {
    args.push(subject ? call('=', subject, inner()) : inner());
    reader.expect('THEN');
    args.push(inner());
  }
  args.push(reader.accept('ELSE') ? inner() : call('NULL'));
  reader.expect('END');
  return call('CASE', ...args);
}

/** In small letters, with a blank between all its tokens, such as `numeric ( 5 , 2 )`. */
function parseType(reader: TokenReader): string {
  const words = [reader.list(() => reader.name(), '.').join('.')];
  for (;;) {
    const word = reader.acceptOneOf(TYPE_WORDS);
    if (word) words.push(word);
    else if (reader.peek() !== '(') return words.join(' ').toLowerCase();
    else {
      do words.push(reader.next());
      while (words.at(-1) !== ')');
    }
  }
}
