import { showName } from '../../common/sql.js';
import { parseQuery } from '../../portable/expressions/parse-query.js';
import { onlyOutput, readQuery } from '../../portable/expressions/read-query.js';
import { refuse } from '../../portable/expressions/refusal.js';
import { findColumn, type Meaning, type Scope } from '../../portable/expressions/scope.js';
import type { Call, Syntax } from '../../portable/expressions/syntax.js';
import { TokenReader } from '../../portable/expressions/token-reader.js';
import { constant, type Expression, isSame, NULL, operandsOf, operation } from '../../portable/expressions/tree.js';
import { foldName } from '../connection/sql.js';
import { asCondition, asInteger, asNumber, asReal, asText, describe, numberOf, unify } from './coercions.js';
import { compare, equalityKey, sortKey } from './comparisons.js';
import { FUNCTIONS, overDistinct } from './functions.js';
import { COMPARING, OPERATORS } from './operators.js';

const QUOTED_NAME = /(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]/;
const TRANSLATIONS = new Map(Object.entries({ ...COMPARING, ...OPERATORS, ...FUNCTIONS }));
const MAX_RANDOM_BYTES = 16;

export const sqliteMeaning: Meaning = {
  foldName,
  value,
  condition: asCondition,
  unify,
  equalityKey,
  sortKey,
  sortsNullsFirst: true,
};

export function parse<T>(sql: string, read: (reader: TokenReader) => T): T {
  return new TokenReader(sql, QUOTED_NAME, parseQuery).whole(read);
}

function value(syntax: Syntax, scope: Scope): Expression {
  switch (syntax.kind) {
    case 'number':
      return numberOf(syntax.text);
    case 'text':
    case 'blob':
      return constant(syntax.kind, syntax.text);
    case 'name':
      return findColumn(scope, syntax.parts) ?? withoutColumn(syntax.parts, syntax.mark);
    case 'cast':
      return cast(value(syntax.value, scope), syntax.type);
    case 'collate': {
      const inner = value(syntax.value, scope);
      return {
        ...inner,
        traits: { ...inner.traits, collation: foldName(syntax.collation), isCollationExplicit: true },
      };
    }
    case 'query': {
      // Of several rows, SQLite takes the first.
      const query = readQuery(syntax.query, scope);
      const { type, traits } = onlyOutput(query);
      const first = { ...query, limit: query.limit === '0' ? '0' : '1' };
      return {
        kind: 'query',
        type,
        query: first,
        traits: { ...traits, collation: undefined, isCollationExplicit: false },
      };
    }
    default:
      return randomHex(syntax) ?? withQuery(syntax, scope) ?? called(syntax, scope);
  }
}

/** What stands in double quotes and names no column is a text. */
function withoutColumn(parts: string[], mark: string): Expression {
  const name = parts.join('.');
  if (mark === '"' && parts.length === 1 && !/^(rowid|_rowid_|oid)$/i.test(name)) return constant('text', name);
  return refuse(`it needs ${showName(name)}, which is no column in the target`);
}

function called({ name, args, isDistinct }: Call, scope: Scope): Expression {
  const translate = TRANSLATIONS.get(name) ?? refuse(`the target has nothing that is just like ${showName(name)}`);
  const values = args.map((arg) => value(arg, scope));
  if (!(name in COMPARING) && values.some(({ traits }) => traits?.isCollationExplicit)) {
    refuse(`it has a COLLATE within ${showName(name)}`);
  }
  return isDistinct ? overDistinct(translate(values), values) : translate(values);
}

function withQuery({ name, args }: Call, scope: Scope): Expression | undefined {
  const [first, last] = [args[0], args.at(-1)];
  if (!first || last?.kind !== 'query' || (name !== 'EXISTS' && name !== 'IN QUERY')) return undefined;
  const query = readQuery(last.query, scope);
  const rows: Expression = { kind: 'query', type: 'other', query };
  if (name === 'EXISTS') return operation('exists', 'boolean', rows);
  const sides = [value(first, scope), onlyOutput(query)];
  const [left = NULL, right = NULL] = sides;
  const compared = operandsOf(compare('=', left, right), '=');
  const isDirect = sides.every((side) => compared.some((one) => isSame(one, side)));
  return isDirect ? operation('inQuery', 'boolean', left, rows) : refuse(`it looks for ${describe(left)} among others`);
}

function randomHex({ name, args: [inner] }: Call): Expression | undefined {
  const [size] = name === 'hex' && inner?.kind === 'call' && inner.name === 'randomblob' ? inner.args : [];
  const bytes = size?.kind === 'number' ? Number(size.text) : 0;
  const fits = Number.isInteger(bytes) && bytes >= 1 && bytes <= MAX_RANDOM_BYTES;
  return fits ? operation('randomHex', 'text', constant('integer', bytes)) : undefined;
}

function cast(inner: Expression, type: string): Expression {
  const as = (result: Expression, affinity: 'numeric' | 'real' | 'text'): Expression => ({
    ...result,
    traits: { collation: inner.traits?.collation, isCollationExplicit: inner.traits?.isCollationExplicit, affinity },
  });
  if (type.includes('int')) return as(asInteger(inner), 'numeric');
  if (/char|clob|text/.test(type)) return as(asText(inner), 'text');
  if (/real|floa|doub/.test(type)) return as(asReal(inner), 'real');
  return type.includes('blob') ? refuse('it casts to a blob') : as(asNumber(inner), 'numeric');
}
