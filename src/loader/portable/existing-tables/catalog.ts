import { STEP_PREFIX } from '../../common/sql.js';
import type { Catalog, CatalogTable, DefinedObject, Omission, TableMapping } from '../../common/types.js';
import type { PortableSchema, PortableTable } from '../schema.js';
import type { ColumnsOf } from '../types/declared.js';
import { listUnloaded } from './columns.js';
import { define, type Step } from './definition.js';
import type { Match, Matches } from './match.js';

/** The tasks of a copy that creates nothing. */
export function catalogForExisting(
  schema: PortableSchema,
  found: Matches,
  columnsOf: ColumnsOf,
  truncate: boolean,
): Catalog {
  const matched = schema.tables.flatMap((table) => {
    const match = found.matches.get(table.name);
    return match ? { table, match, name: { schema: match.target.schema, name: match.target.name } } : [];
  });
  const step = (name: string, what: Step): DefinedObject => ({ name: STEP_PREFIX + name, definition: define(what) });
  const tables = matched.map(({ name }) => name);
  return {
    earlyObjects: truncate ? [step('truncate', { kind: 'emptying', tables })] : [],
    tables: matched.map(({ table, match }) => tableOf(table, match, columnsOf, truncate)),
    lateObjects: [
      ...matched.map(({ table, name }) => step(`finish:${table.name}`, { kind: 'finishing', table: name })),
      ...(truncate ? [step('referrers', { kind: 'referrers', tables })] : []),
    ],
    notCopied: [...schema.notCopied.filter(isOfRows), ...listUnloaded(found)],
  };
}

/** All else that is not copied belongs to the schema, of which nothing is. */
function isOfRows({ sentence }: Omission): boolean {
  return / left out by --[a-z]|^\d+ large object|^Rows added to |^The virtual table .* is not copied: /.test(sentence);
}

function tableOf(table: PortableTable, match: Match, columnsOf: ColumnsOf, truncate: boolean): CatalogTable {
  const chosen = columnsOf(table.name);
  const mapping: TableMapping = {
    schema: match.target.schema,
    name: match.target.name,
    isExisting: true,
    columns: match.source.columns.map(({ name }, position) => {
      const target = match.columns.get(name);
      const { conversion = { type: 'any' }, isUnchanged = true } = chosen[position] ?? {};
      return { source: name, target: target?.isGenerated ? undefined : target?.name, conversion, isUnchanged };
    }),
  };
  const autoKey = match.source.columns.find(({ isAutoKey }) => isAutoKey)?.name;
  const origin = { definition: table.definition, types: table.columns.map(({ type }) => type), mapping };
  const definition = { ...define({ kind: 'table', truncate, autoKey }), origin };
  return { name: table.name, columns: table.columns, indexes: [], definition };
}
