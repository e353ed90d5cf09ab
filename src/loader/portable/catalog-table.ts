import { STEP_PREFIX } from '../common/sql.js';
import type { CatalogTable, Definition, TableMapping } from '../common/types.js';
import type { Named, PortableIndex, PortableTable } from './schema.js';

/** A table with the target's names as the catalog lists it, which is under the source's. */
export function catalogTableOf(
  table: PortableTable,
  schema: string | undefined,
  definition: Definition,
  defineIndex: (index: PortableIndex) => Definition,
): CatalogTable {
  const mapping: TableMapping = {
    schema,
    name: table.name,
    columns: table.columns.map((column) => {
      const { name, conversion, isUnchanged } = column;
      return { source: sourceNameOf(column), target: name, conversion, isUnchanged };
    }),
  };
  const origin = { definition: table.definition, types: table.columns.map(({ type }) => type), mapping };
  const indexes = table.indexes.map((index) => ({
    name: (index.origin === 'derived' ? STEP_PREFIX : '') + index.sourceName,
    unique: index.unique,
    columns: index.keys.flatMap(({ value }) => (value.kind === 'column' ? value.name : [])),
    definition: defineIndex(index),
  }));
  const columns = table.columns.map((column) => ({ ...column, name: sourceNameOf(column) }));
  return {
    name: sourceNameOf(table),
    columns,
    definition: { ...definition, origin },
    indexes,
    hasNoData: table.hasNoData,
  };
}

export function sourceNameOf({ name, sourceName = name }: Named): string {
  return sourceName;
}
