import { parseOperand } from './parse-operand.js';
import { call, type Syntax } from './syntax.js';
import type { TokenReader } from './token-reader.js';

/** From the loosest to the tightest, as in SQLite. PostgreSQL prints every operation in parentheses. */
const LEVELS = [
  ['OR'],
  ['AND'],
  ['NOT'],
  ['=', '==', '<>', '!=', 'IS', 'IN', 'LIKE', 'GLOB', 'BETWEEN', 'ISNULL', 'NOTNULL', 'NULL', '~~', '!~~'],
  ['<', '<=', '>', '>='],
  ['&', '|', '<<', '>>'],
  ['+', '-'],
  ['*', '/', '%'],
  ['||', '->', '->>'],
  ['COLLATE', 'AT'],
];
const NEGATED = ['IN', 'LIKE', 'GLOB', 'BETWEEN', 'NULL'];
const SYNONYMS: Record<string, string> = { '==': '=', '!=': '<>' };

/** Reads on for as long as the operators bind at least as tightly as those of the `lowest` level. */
export function parseExpression(reader: TokenReader, lowest = 0): Syntax {
  let left = parsePrefixed(reader);
  for (;;) {
    const isNegated = reader.peek() === 'NOT' && NEGATED.includes(reader.peek(1));
    const operator = reader.peek(isNegated ? 1 : 0);
    const level = levelOf(operator);
    if (level < lowest || operator === 'NOT' || (operator === 'NULL' && !isNegated)) return left;
    reader.expect(isNegated ? `NOT ${operator}` : operator);
    left = negated(parseRest(reader, operator, left, level + 1), isNegated);
  }
}

function parsePrefixed(reader: TokenReader): Syntax {
  if (reader.accept('NOT')) return call('NOT', parseExpression(reader, levelOf('NOT')));
  if (reader.accept('+')) return call('PLUS', parsePrefixed(reader));
  if (!reader.accept('-')) return parseOperand(reader, () => parseExpression(reader));
  const value = parsePrefixed(reader);
  const isPlain = value.kind === 'number' && !value.text.startsWith('-');
  return isPlain ? { kind: 'number', text: `-${value.text}` } : call('-', { kind: 'number', text: '0' }, value);
}

function parseRest(reader: TokenReader, operator: string, left: Syntax, level: number): Syntax {
  const operand = (): Syntax => parseExpression(reader, level);
  switch (operator) {
    case 'ISNULL':
    case 'NOTNULL':
    case 'NULL':
      return negated(call('IS', left, call('NULL')), operator === 'NOTNULL');
    case 'IS': {
      const [isNot, isDistinct] = [reader.accept('NOT'), reader.accept('DISTINCT FROM')];
      return negated(call('IS', left, operand()), isNot !== isDistinct);
    }
    case 'BETWEEN': {
      const low = operand();
      reader.expect('AND');
      return call('AND', call('>=', left, low), call('<=', left, operand()));
    }
    case 'IN':
      reader.expect('(');
      if (reader.isAtQuery())
        return call('IN QUERY', left, { kind: 'query', query: reader.closed(() => reader.query()) });
      if (reader.accept(')')) return call('FALSE');
      return call('IN', left, ...reader.closed(() => reader.list(() => parseExpression(reader))));
    case 'LIKE':
      return call('LIKE', left, operand(), ...(reader.accept('ESCAPE') ? [operand()] : []));
    case 'COLLATE':
      return { kind: 'collate', value: left, collation: reader.name() };
    case 'AT':
      reader.expect('TIME ZONE');
      return call('timezone', operand(), left);
    default:
      return call(SYNONYMS[operator] ?? operator, left, operand());
  }
}

function levelOf(operator: string): number {
  return LEVELS.findIndex((operators) => operators.includes(operator));
}

function negated(syntax: Syntax, isNegated: boolean): Syntax {
  return isNegated ? call('NOT', syntax) : syntax;
}
