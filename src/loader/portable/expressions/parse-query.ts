import { parseExpression } from './parse-expression.js';
import type { QuerySyntax, SelectSyntax, SourceSyntax, Syntax } from './syntax.js';
import type { TokenReader } from './token-reader.js';

const SET_OPERATORS = ['UNION ALL', 'UNION', 'INTERSECT', 'EXCEPT'];
const NO_ALIAS =
  /^(FROM|WHERE|GROUP|HAVING|WINDOW|OVER|ORDER|LIMIT|OFFSET|FETCH|FOR|UNION|INTERSECT|EXCEPT|ON|USING|NATURAL|JOIN|INNER|CROSS|LEFT|RIGHT|FULL|INDEXED|NOT|REGEXP|MATCH)$/;

export function parseQuery(reader: TokenReader): QuerySyntax {
  const named = reader.accept('WITH') ? reader.list(() => parseNamedQuery(reader)) : [];
  const selects = [parseSelect(reader, undefined)];
  for (let operator = reader.acceptOneOf(SET_OPERATORS); operator; operator = reader.acceptOneOf(SET_OPERATORS)) {
    selects.push(parseSelect(reader, operator));
  }
  const order = reader.accept('ORDER BY') ? reader.list(() => parseOrderTerm(reader)) : [];
  const early = clause(reader, 'OFFSET');
  const [first, second] = reader.accept('LIMIT') ? reader.list(() => parseExpression(reader)) : [];
  const offset = second ? first : (early ?? clause(reader, 'OFFSET'));
  return { with: named, selects, order, limit: second ?? first, offset };
}

export function parseOrderTerm(reader: TokenReader): QuerySyntax['order'][number] {
  const value = parseExpression(reader);
  const descending = reader.acceptOneOf(['ASC', 'DESC']) === 'DESC';
  const nulls = reader.acceptOneOf(['NULLS FIRST', 'NULLS LAST']);
  return { value, descending, nullsFirst: nulls === undefined ? undefined : nulls === 'NULLS FIRST' };
}

function parseNamedQuery(reader: TokenReader): QuerySyntax['with'][number] {
  if (reader.peek() === 'RECURSIVE') reader.fail();
  const [name, columns] = [reader.name(), parseNames(reader)];
  reader.expect('AS');
  reader.acceptOneOf(['MATERIALIZED', 'NOT MATERIALIZED']);
  reader.expect('(');
  return { name, columns, query: reader.closed(() => parseQuery(reader)) };
}

function parseSelect(reader: TokenReader, operator: string | undefined): SelectSyntax {
  reader.expect('SELECT');
  return {
    operator,
    isDistinct: reader.acceptOneOf(['DISTINCT', 'ALL']) === 'DISTINCT',
    outputs: reader.list(() => ({ value: parseExpression(reader), alias: parseAlias(reader) })),
    sources: reader.accept('FROM') ? parseSources(reader) : [],
    where: clause(reader, 'WHERE'),
    groups: reader.accept('GROUP BY') ? reader.list(() => parseExpression(reader)) : [],
    having: clause(reader, 'HAVING'),
  };
}

/** Joins bind from the left, so parentheses around the first ones change nothing. */
function parseSources(reader: TokenReader): SourceSyntax[] {
  const isNested = !reader.isAtQuery(1) && reader.accept('(');
  const sources = isNested ? reader.closed(() => parseSources(reader)) : [parseSource(reader, 'INNER')];
  for (;;) {
    const isNatural = reader.accept('NATURAL');
    const side = reader.acceptOneOf(['LEFT', 'RIGHT', 'FULL']);
    if (!reader.acceptOneOf([',', 'JOIN', 'OUTER JOIN', 'INNER JOIN', 'CROSS JOIN'])) return sources;
    const source = parseSource(reader, side ?? 'INNER');
    const using = isNatural ? 'natural' : reader.accept('USING') ? parseNames(reader) : undefined;
    sources.push({ ...source, using, on: clause(reader, 'ON') });
  }
}

function parseSource(reader: TokenReader, join: string): SourceSyntax {
  const from = reader.accept('(') ? reader.closed(() => parseQuery(reader)) : reader.list(() => reader.name(), '.');
  return { from, alias: parseAlias(reader), join };
}

function parseAlias(reader: TokenReader): string | undefined {
  return reader.accept('AS') || (reader.isAtName() && !NO_ALIAS.test(reader.peek())) ? reader.name() : undefined;
}

function parseNames(reader: TokenReader): string[] {
  return reader.accept('(') ? reader.closed(() => reader.list(() => reader.name())) : [];
}

function clause(reader: TokenReader, keyword: string): Syntax | undefined {
  return reader.accept(keyword) ? parseExpression(reader) : undefined;
}
