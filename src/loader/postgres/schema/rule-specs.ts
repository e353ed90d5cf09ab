import { keyNames, quoteName, showName } from '../../common/sql.js';
import { sourceNameOf } from '../../portable/catalog-table.js';
import { foreignKeySql, indexSql, nameList } from '../../portable/clauses.js';
import { printExpression, type Style } from '../../portable/expressions/print.js';

import type { Namer } from '../../portable/names.js';
import { checkLabel, indexLabel, keyLabel } from '../../portable/objects.js';
import { type PortableIndex, type PortableSchema, type PortableTable, plainColumns } from '../../portable/schema.js';
import { usualStyle } from '../expressions/style.js';
import type { ConstraintSpec, IndexSpec } from './definition.js';
import { signatureOf } from './indexes.js';
import { qualify, type RelationName } from './names.js';

/** Where the objects of another kind of database go. */
export interface Placement {
  at(name: string): RelationName;
  style: Style;
  freeName: Namer;
}

/**
 * The server takes an index for a look-up or for ON CONFLICT only if the statement has its very expression. So a unique
 * index that needs a collation to mean the same gets a second one beside it, written as the application writes it.
 */
export function withUsualIndexes(schema: PortableSchema, { style, freeName }: Placement): PortableSchema {
  const notCopied = [...schema.notCopied];
  const tables = schema.tables.map((table) => {
    const usual = table.indexes
      .filter((index) => index.unique && index.origin !== 'derived')
      .filter((index) => indexSql(index, '', style) !== indexSql(index, '', usualStyle(style)))
      .map((index): PortableIndex => {
        const [name, sourceName] = [freeName(`${index.name}_usual`), `${index.sourceName} (usual)`];
        return { ...index, name, sourceName, origin: 'derived', isOptional: true };
      });
    for (const { name } of usual) {
      const added = `${showName(sourceNameOf(table))} gets the further unique index ${showName(name)} for ON CONFLICT.`;
      notCopied.push({ sentence: `${added} It knows the case of all letters, and not only of those in ASCII.` });
    }
    return { ...table, indexes: [...table.indexes, ...usual] };
  });
  return { ...schema, tables, notCopied };
}

export function indexSpecOf(table: PortableTable, index: PortableIndex, place: Placement): IndexSpec {
  const { name, unique, keys, where, origin, isOptional } = index;
  const relation = place.at(table.name);
  // An index that refuses nothing is only there to be used.
  const style = unique && !isOptional ? place.style : usualStyle(place.style);
  const sql = indexSql(index, `${qualify(relation)} USING btree`, style);
  const columns = plainColumns(index);
  const isConstraint = origin === 'constraint' && columns && !keys.some(({ descending }) => descending);
  return {
    kind: 'index',
    table: relation,
    name,
    sql: isConstraint
      ? `ALTER TABLE ${qualify(relation)} ADD CONSTRAINT ${quoteName(name)} UNIQUE ${nameList(columns)}`
      : sql,
    signature: columns && signatureOf({ isUnique: unique, sql }),
    rule: {
      label: isOptional ? undefined : indexLabel(index),
      terms: keys.map(({ value }) => printExpression(value, style)),
      where: where && printExpression(where, style),
      rowKey: keyNames(table),
    },
  };
}

export function keySpecOf(table: PortableTable, place: Placement): IndexSpec {
  const [relation, rowKey] = [place.at(table.name), keyNames(table)];
  const name = ownName(`${table.name}_pkey`, place);
  const clause = name === undefined ? '' : `CONSTRAINT ${quoteName(name)} `;
  return {
    kind: 'index',
    table: relation,
    sql: `ALTER TABLE ${qualify(relation)} ADD ${clause}PRIMARY KEY ${nameList(rowKey)}`,
    signature: signatureOf({ isUnique: true, sql: `btree ${nameList(rowKey)}` }),
    rule: { label: keyLabel(table), terms: rowKey.map(quoteName), rowKey },
  };
}

/** Undefined if the server can choose the name. It avoids the names that are there, but not those still to come. */
export function ownName(usual: string, { freeName }: Placement): string | undefined {
  const name = freeName(usual);
  return name === usual ? undefined : name;
}

export function constraintsOf(
  table: PortableTable,
  { at, style }: Placement,
): { spec: ConstraintSpec; parent?: string }[] {
  const key = keyNames(table);
  const common = { kind: 'constraint', table: at(table.name) } as const;
  const checks = table.checks.map((check) => {
    const test = printExpression(check.test, style);
    const [definition, label] = [`CHECK (${test})`, checkLabel(table, check)];
    return { spec: { ...common, name: check.name, definition, label, broken: `NOT ${test}`, rowKey: key } };
  });
  const references = table.foreignKeys.map((foreign) => {
    const { name = '', sourceName = '', columns, parent, parentColumns } = foreign;
    const own = columns.map((column) => `child.${quoteName(column)}`);
    const wanted = parentColumns.map((column) => `parent.${quoteName(column)}`);
    const spec: ConstraintSpec = {
      ...common,
      name,
      definition: foreignKeySql(foreign, qualify(at(parent))),
      label: { kind: 'foreign key', name: sourceName },
      broken: `(${own}) IS NOT NULL AND NOT EXISTS (SELECT FROM ${qualify(at(parent))} AS parent WHERE (${wanted}) = (${own}))`,
      rowKey: [...new Set([...key, ...columns])],
    };
    return { spec, parent };
  });
  return [...checks, ...references];
}
