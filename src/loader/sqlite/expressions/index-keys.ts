import { parseExpression } from '../../portable/expressions/parse-expression.js';
import { refuse, unlessRefused } from '../../portable/expressions/refusal.js';
import type { Scope } from '../../portable/expressions/scope.js';
import type { Call } from '../../portable/expressions/syntax.js';
import { constant, constantOf, type Expression, operandsOf, operation } from '../../portable/expressions/tree.js';
import { fitTo, numberIn } from './coercions.js';
import { equalityKey } from './comparisons.js';
import { parse, sqliteMeaning } from './meaning.js';

/** No one sees the value of a key, so any expression will do that is equal for the same rows. */
export function readKey(sql: string, scope: Scope): Expression {
  const syntax = parse(sql, parseExpression);
  return unlessRefused(
    () => asTime(sqliteMeaning.value(syntax, scope)),
    (reason) => {
      const inner = syntax.kind === 'collate' && syntax.collation.toLowerCase() === 'binary' ? syntax.value : syntax;
      return (inner.kind === 'call' && substitute(inner, scope)) || refuse(reason);
    },
  );
}

/** The target's way to write a time as text depends on settings, and cannot be indexed. */
function asTime(value: Expression): Expression {
  const isWritten = operandsOf(value, 'format').length > 0;
  return (isWritten && (fitTo(value, { type: 'date' }) ?? fitTo(value, { type: 'timestamp' }))) || equalityKey(value);
}

function substitute({ name, args }: Call, scope: Scope): Expression | undefined {
  const [first, second, third] = args;
  if (first?.kind !== 'name' || !second || third) return undefined;
  const [column, given] = [sqliteMeaning.value(first, scope), sqliteMeaning.value(second, scope)];
  if (given.kind !== 'constant') return undefined;
  if (name === 'coalesce' || name === 'ifnull') return withStandIn(column, given);
  return name === 'json_extract' || name === '->>' ? jsonAt(column, constantOf(given) ?? '') : undefined;
}

/** A constant that the column cannot hold is there to make NULLs equal. */
function withStandIn(column: Expression, given: Expression): Expression | undefined {
  const { type } = column;
  if (type === 'date' || type.startsWith('timestamp'))
    return operation('coalesce', type, column, constant(type, '-infinity'));
  if (!['integer', 'uuid'].includes(type) || numberIn(given)) return undefined;
  return operation('coalesce', 'text', operation('toText', 'text', column), constant('text', ''));
}

function jsonAt(column: Expression, given: string): Expression | undefined {
  const path = /^[a-z_]\w*$/i.test(given) ? `$.${given}` : given;
  if (!/^(text|jsonb?)$/.test(column.type) || !/^\$(\.\w+|\[\d{1,9}\])+$/.test(path)) return undefined;
  const steps = (path.match(/[.[]\w+/g) ?? []).map((step) =>
    constant(step[0] === '.' ? 'text' : 'integer', step.slice(1)),
  );
  return operation('jsonAt', 'other', column, ...steps);
}
