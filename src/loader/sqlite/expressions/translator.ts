import { quoteName } from '../../common/sql.js';
import type { TimeUnit } from '../../common/types.js';
import { parseExpression } from '../../portable/expressions/parse-expression.js';
import { findColumn, type Scope } from '../../portable/expressions/scope.js';
import type { Syntax } from '../../portable/expressions/syntax.js';
import { type Expression, isSame, operandsOf, operation } from '../../portable/expressions/tree.js';
import type { Translator } from '../../portable/translate.js';
import { likelyUnit } from '../../portable/values/times.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import type { TableClauses } from '../schema/clauses.js';
import type { TableInfo } from '../schema/table-info.js';
import { asCondition, fitTo } from './coercions.js';
import { equalityKey } from './comparisons.js';
import { readDefault } from './defaults.js';
import { parse, sqliteMeaning } from './meaning.js';

const SAMPLED_ROWS = 1000;

export function sqliteTranslator(connection: Connection, facts: Map<string, TableInfo & TableClauses>): Translator {
  return {
    meaning: sqliteMeaning,
    columnsOf: ({ name: table, columns }) =>
      columns.map(({ name, type, conversion, isUnchanged }, at) => {
        const affinity = facts.get(table)?.columns[at]?.affinity;
        const collation = facts.get(table)?.collations.get(foldName(name)) ?? 'binary';
        const traits = {
          affinity: affinity === 'none' ? undefined : affinity,
          collation,
          conversion,
          isChanged: !isUnchanged,
        };
        return { name, type, traits };
      }),
    readDefault: (sql, column, table) => readDefault(sql, column, () => findUnit(connection, table.name, column.name)),
    defaultSql: (table, column) =>
      `ALTER TABLE ${quoteName(table.name)} ALTER ${quoteName(column.name)} SET DEFAULT (${column.default})`,
    readKey,
    readCondition: (sql, scope) => asCondition(read(sql, scope)),
    readCheck,
    parseView: (sql) => parse(sql, (reader) => reader.query()),
    relationName: (parts) => parts.at(-1) ?? '',
  };
}

function read(sql: string, scope: Scope): Expression {
  return sqliteMeaning.value(parse(sql, parseExpression), scope);
}

/** A time is indexed as a time, since the target's way to write it as text depends on settings. */
function readKey(sql: string, scope: Scope): Expression {
  const value = read(sql, scope);
  const isWritten = operandsOf(value, 'format').length > 0;
  const time = isWritten && (fitTo(value, { type: 'date' }) ?? fitTo(value, { type: 'timestamp' }));
  return time || equalityKey(value);
}

/** The target can ask whether a text is JSON only by failing, which is as good where the check asks nothing else. */
function readCheck(sql: string, scope: Scope): Expression | undefined {
  const syntax = parse(sql, parseExpression);
  const [column, ...others] = alternativesOf(syntax).map((one) => testedColumn(one, scope));
  const asksJson = /json_valid/i.test(sql) && column && others.every((other) => other && isSame(other, column));
  if (!asksJson || !/^(text|jsonb?)$/.test(column.type)) return asCondition(sqliteMeaning.value(syntax, scope));
  if (column.type !== 'text') return undefined;
  return operation(
    'or',
    'boolean',
    operation('isNull', 'boolean', column),
    operation('requireJson', 'boolean', column),
  );
}

function alternativesOf(syntax: Syntax): Syntax[] {
  return syntax.kind === 'call' && syntax.name === 'OR' ? syntax.args.flatMap(alternativesOf) : [syntax];
}

/** The column of `json_valid(column)`, `json_valid(column) = 1` or `column IS NULL`. */
function testedColumn(syntax: Syntax, scope: Scope): Expression | undefined {
  if (syntax.kind !== 'call') return undefined;
  const [first, second] = syntax.args;
  if (syntax.name === '=' && first && second?.kind === 'number' && second.text === '1')
    return testedColumn(first, scope);
  const isTest = second
    ? syntax.name === 'IS' && second.kind === 'call' && second.name === 'NULL'
    : syntax.name === 'json_valid';
  return isTest && first?.kind === 'name' ? findColumn(scope, first.parts) : undefined;
}

function findUnit(connection: Connection, table: string, column: string): TimeUnit | undefined {
  const value = quoteName(column);
  const largest = connection.value<number | null>(
    `SELECT CAST(max(${value}) AS REAL) FROM (
       SELECT ${value} FROM ${quoteName(table)} WHERE typeof(${value}) IN ('integer', 'real') AND ${value} > 0 LIMIT ${SAMPLED_ROWS})`,
  );
  return largest ? likelyUnit(largest) : undefined;
}
