import { UsageError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { showName } from '../../common/sql.js';
import type { CatalogOptions } from '../../common/types.js';
import type { DeclaredTable } from '../types/declared.js';
import { exclusionOf, finderByName, flatNameOf, showTable } from './names.js';
import type { ExistingTable, TargetColumn } from './types.js';

export interface MatchRequest extends Pick<CatalogOptions, 'schema' | 'lowercase'> {
  tables: DeclaredTable[];
  /** Whether their names may begin with a schema's. */
  hasSchemas: boolean;
  existing: ExistingTable[];
}

export interface Match {
  source: DeclaredTable;
  target: ExistingTable;
  /** By the source's name. */
  columns: Map<string, TargetColumn>;
}

export interface Matches {
  /** By the source's name. */
  matches: Map<string, Match>;
  /** The full-text indexes that the target builds from its own tables. */
  passedOver: string[];
  problems: string[];
}

/** Finds the target's table and columns for each table whose rows are copied. */
export function matchTables(request: MatchRequest): Matches {
  const { tables, hasSchemas, schema } = request;
  const find = tableFinder(request);
  const found: Matches = { matches: new Map(), passedOver: [], problems: [] };
  const refuse = (cause: string, next: string): void => void found.problems.push(new UsageError(cause, next).message);
  const missing: string[] = [];
  const taken = new Map<ExistingTable, string>();
  for (const source of tables.filter(({ hasNoData }) => !hasNoData)) {
    const target = find(source.name);
    if (!target || target.fullText === 'derived') {
      (target ? found.passedOver : missing).push(source.name);
      continue;
    }
    const exclusion = exclusionOf(source.name, hasSchemas);
    const rival = taken.get(target);
    if (rival !== undefined) {
      const both = `${showName(rival)} and ${showName(source.name)}`;
      refuse(`${both} would both go into ${showTable(target)}.`, `leave one out, as with: ${exclusion}`);
      continue;
    }
    taken.set(target, source.name);
    const match = { source, target, columns: matchColumns(source, target, request.lowercase) };
    found.matches.set(source.name, match);
    for (const [cause, mend] of faultsOf(match)) refuse(cause, `${mend}, or leave the table out with: ${exclusion}`);
  }
  if (missing.length > 0) {
    const where = schema === undefined ? 'The target' : `With --schema ${schema}, the target`;
    refuse(
      `${where} has no table for ${listOf(missing.map(showName))}.`,
      `create what is missing, as by the application's migrations, or leave it out with: ${missing.map((name) => exclusionOf(name, hasSchemas)).join(' ')}`,
    );
  }
  return found;
}

function tableFinder(request: MatchRequest): (table: string) => ExistingTable | undefined {
  const { existing, schema, lowercase, hasSchemas } = request;
  const isOfTarget = schema !== undefined && existing.some((table) => table.schema !== undefined);
  const find = isOfTarget
    ? finderByName(
        existing.filter((table) => table.schema === schema),
        ({ name }) => name,
      )
    : finderByName(existing, flatNameOf);
  const withoutSchema = (table: string): string => {
    if (!hasSchemas || schema === undefined) return table;
    if (table.startsWith(`${schema}.`)) return table.slice(schema.length + 1);
    return isOfTarget ? table.slice(table.indexOf('.') + 1) : table;
  };
  return (table) => find(lowercase ? withoutSchema(table).toLowerCase() : withoutSchema(table));
}

function matchColumns(source: DeclaredTable, target: ExistingTable, lowercase: boolean): Match['columns'] {
  const find = finderByName(target.columns, ({ name }) => name);
  const exact = new Set(source.columns.map(({ name }) => name));
  const columns: Match['columns'] = new Map();
  const taken = new Set<TargetColumn>();
  for (const { name } of source.columns) {
    const column = find(lowercase ? name.toLowerCase() : name);
    if (!column || taken.has(column) || (column.name !== name && exact.has(column.name))) continue;
    taken.add(column);
    columns.set(name, column);
  }
  return columns;
}

function faultsOf({ source, target, columns }: Match): [cause: string, mend: string][] {
  const names = (list: { name: string }[]): string => listOf(list.map(({ name }) => showName(name)));
  const matched = [...columns.values()];
  const lacking = source.columns.filter(({ name }) => !columns.has(name));
  const unfilled = target.columns.filter((column) => column.isRequired && !matched.includes(column));
  const table = `The target's table ${showTable(target)}`;
  const faults: [string, string][] = [];
  if (lacking.length > 0) faults.push([`${table} has no column for ${names(lacking)}.`, 'add what is missing']);
  else if (matched.every(({ isGenerated }) => isGenerated))
    faults.push([`${table} computes every column that the source has.`, 'make one a plain column']);
  if (unfilled.length > 0) {
    faults.push([
      `${table} needs a value for ${names(unfilled)}, and the source has none.`,
      'give each such column a default or allow NULL in it',
    ]);
  }
  return faults;
}
