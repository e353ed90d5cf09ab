import { quoteName, showName } from '../../common/sql.js';
import type { Conversion, Omission } from '../../common/types.js';
import { convertConstant } from '../../portable/expressions/constants.js';
import { parseExpression } from '../../portable/expressions/parse-expression.js';
import { refuse } from '../../portable/expressions/refusal.js';
import { findColumn, newScope, type Scope, type TypedColumn } from '../../portable/expressions/scope.js';
import { constant, type Expression, isNumber, operation, usesAny } from '../../portable/expressions/tree.js';
import type { PortableColumn, PortableTable } from '../../portable/schema.js';
import type { Translator } from '../../portable/translate.js';
import { portableTypeOf } from '../rows/to-portable.js';
import { flatName, qualify } from '../schema/names.js';
import type { Relation, RelationColumn } from '../schema/relations.js';
import { castTime } from './casts.js';
import { parse, postgresMeaning } from './meaning.js';
import { equalityKey } from './operations.js';

export interface ColumnCollation {
  column: string;
  collation: string;
}

/** Of the types that arrive as text, those whose text the target compares as the source compares the values. */
const TEXTS: Record<string, TypedColumn['type']> = { text: 'text', varchar: 'text', uuid: 'uuid', time: 'time' };

export function postgresTranslator(
  relations: Relation[],
  collationsOf: (table: number) => ColumnCollation[],
): Translator & { weakenedRules(table: PortableTable): Omission[] } {
  const byName = new Map(relations.map((relation) => [flatName(relation), relation]));
  const relationOf = (name: string): Relation => byName.get(name) ?? refuse(`it needs ${showName(name)}`);
  return {
    meaning: postgresMeaning,
    columnsOf({ name, columns }) {
      const relation = relationOf(name);
      return relation.columns.map((column, at) => typed(column, columns[at], collationsOf(relation.oid)));
    },
    readDefault,
    defaultSql: (table, column) =>
      `ALTER TABLE ${qualify(relationOf(table.name))} ALTER ${quoteName(column.name)} SET DEFAULT ${column.default}`,
    readKey,
    readCondition: read,
    readCheck(sql, scope) {
      const test = read(sql, scope);
      return usesAny(test, ['now']) ? refuse('the target allows no current time in a check') : test;
    },
    parseView: (sql) => parse(sql, (reader) => reader.query()),
    relationName(parts) {
      const [name = '', schema = 'pg_catalog'] = parts.toReversed();
      const relation = byName.get(flatName({ schema, name }));
      if (relation?.hasChildren && relation.kind === 'r') refuse(`it reads the heirs of ${showName(name)} too`);
      return flatName({ schema, name });
    },
    weakenedRules: ({ name: table, indexes }) =>
      indexes
        .filter(({ unique, keys }) => unique && keys.some(({ value }) => usesAny(value, ['lower', 'upper'])))
        .map(({ name }) => ({
          sentence: `In the target, the unique index ${showName(name)} of ${showName(table)} knows the case of ASCII letters only.`,
        })),
  };
}

function typed(
  column: RelationColumn,
  chosen: PortableColumn<string> | undefined,
  collations: ColumnCollation[],
): TypedColumn {
  const { name, baseType } = column;
  const own = portableTypeOf(column);
  const conversion = chosen?.conversion;
  // A float4 has other digits than the constant with which it is compared.
  const isKept = conversion?.type === own && !conversion.mayRound && baseType !== 'float4';
  const type = !isKept ? 'other' : own === 'text' ? (TEXTS[baseType] ?? 'other') : own;
  const collation = baseType === 'enum' ? 'enum' : collations.find((one) => one.column === name)?.collation;
  return { name, type, traits: { collation, conversion } };
}

function read(sql: string, scope: Scope): Expression {
  return postgresMeaning.value(parse(sql, parseExpression), scope);
}

/** A plain column is indexed whatever its type. An index on `lower` is of use even if it knows fewer letters. */
function readKey(sql: string, scope: Scope): Expression {
  const syntax = parse(sql, parseExpression);
  const column = syntax.kind === 'name' ? findColumn(scope, syntax.parts) : undefined;
  if (column) return column;
  const [inner] = syntax.kind === 'call' ? syntax.args : [];
  if (!inner || syntax.kind !== 'call' || (syntax.name !== 'lower' && syntax.name !== 'upper')) {
    return equalityKey(postgresMeaning.value(syntax, scope));
  }
  const text = postgresMeaning.value(inner, scope);
  return text.type === 'text' ? operation(syntax.name, 'text', text) : refuse(`it takes ${syntax.name} of a range`);
}

function readDefault(sql: string, { traits }: TypedColumn): Expression {
  const conversion: Conversion = { type: 'text', ...traits?.conversion, notNull: undefined };
  const { type } = conversion;
  const given = read(
    sql,
    newScope(postgresMeaning, () => refuse('it reads a table')),
  );
  if (given.kind === 'constant') {
    const text = given.type === 'other' ? constant('text', given.value) : given;
    return convertConstant(text, conversion) ?? refuse(`a column of the type ${type} cannot take it`);
  }
  if (given.type === type || (isNumber(given) && (type === 'real' || type === 'numeric'))) return given;
  const isClock = given.type === 'time' && type === 'text';
  const time = isClock ? given : type === 'any' || type === 'other' ? undefined : castTime(given, type);
  return time ?? refuse(`a column of the type ${type} cannot take ${given.type} in the same way`);
}
