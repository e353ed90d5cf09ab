import { showName } from '../../common/sql.js';
import { parseQuery } from '../../portable/expressions/parse-query.js';
import { onlyOutput, readQuery } from '../../portable/expressions/read-query.js';
import { refuse } from '../../portable/expressions/refusal.js';
import { findColumn, type Meaning, type Scope } from '../../portable/expressions/scope.js';
import { type Call, call, type Syntax } from '../../portable/expressions/syntax.js';
import { TokenReader } from '../../portable/expressions/token-reader.js';
import { constant, type Expression, NULL, operation } from '../../portable/expressions/tree.js';
import { cast } from './casts.js';
import { compared, equalityKey, sortKey, TRANSLATIONS, unify } from './operations.js';

/** For SQL as the server prints it, which has every cast and quotes every name that is not in small letters. */
export const postgresMeaning: Meaning = {
  foldName: (name) => name,
  value,
  condition: (test) => test,
  unify,
  equalityKey,
  sortKey,
  sortsNullsFirst: false,
};

export function parse<T>(sql: string, read: (reader: TokenReader) => T): T {
  return new TokenReader(sql, /(?:"[^"]*")+/, parseQuery).whole(read);
}

function value(syntax: Syntax, scope: Scope): Expression {
  switch (syntax.kind) {
    case 'number':
      return constant(/^-?\d{1,18}$/.test(syntax.text) ? 'integer' : 'numeric', syntax.text);
    case 'text':
      return constant('text', syntax.text);
    case 'name':
      return findColumn(scope, syntax.parts) ?? refuse(`it needs ${showName(syntax.parts.join('.'))}`);
    case 'cast':
      return cast(value(syntax.value, scope), syntax.type);
    case 'collate':
      if (syntax.collation !== 'C') refuse(`the target lacks the collation ${showName(syntax.collation)}`);
      return { ...value(syntax.value, scope), traits: { collation: 'binary' } };
    case 'query': {
      const query = readQuery(syntax.query, scope);
      const { type, traits } = onlyOutput(query);
      return { kind: 'query', type, traits, query };
    }
    case 'call':
      return withQuery(syntax, scope) ?? called(asList(syntax) ?? syntax, scope);
    default:
      return refuse('it has a string of bits');
  }
}

function called({ name, args, isDistinct }: Call, scope: Scope): Expression {
  const translate = TRANSLATIONS.get(name) ?? refuse(`the target has nothing that is just like ${showName(name)}`);
  const result = translate(args.map((arg) => value(arg, scope)));
  if (!isDistinct || result.kind !== 'operation') return result;
  const [first = NULL, other] = result.operands;
  if (other) refuse(`the target has no DISTINCT in ${showName(name)}`);
  return { ...result, operands: [operation('distinct', first.type, equalityKey(first))] };
}

/** The server prints IN as `= ANY` and NOT IN as `<> ALL` of an array. */
function asList({ name, args: [left, right] }: Call): Call | undefined {
  if (!left || right?.kind !== 'call' || !['= any', '<> all'].includes(`${name} ${right.name}`)) return undefined;
  const [given] = right.args;
  const array = given?.kind === 'cast' ? given.value : given;
  if (array?.kind !== 'call' || array.name !== 'ARRAY') return undefined;
  const type = given?.kind === 'cast' ? given.type.replace(' [ ]', '') : undefined;
  const test = call(
    'IN',
    left,
    ...array.args.map((item): Syntax => (type ? { kind: 'cast', value: item, type } : item)),
  );
  return name === '=' ? test : call('NOT', test);
}

function withQuery({ name, args }: Call, scope: Scope): Expression | undefined {
  const [first, last] = [args[0], args.at(-1)];
  if (!first || last?.kind !== 'query' || (name !== 'EXISTS' && name !== 'IN QUERY')) return undefined;
  const query = readQuery(last.query, scope);
  const rows: Expression = { kind: 'query', type: 'other', query };
  if (name === 'EXISTS') return operation('exists', 'boolean', rows);
  const [left = NULL] = compared([value(first, scope), onlyOutput(query)]);
  return operation('inQuery', 'boolean', left, rows);
}
