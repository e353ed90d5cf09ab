import { quoteName } from '../../common/sql.js';
import type { PortableType } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';
import type { ColumnInfo, TableInfo } from './table-info.js';

/** SQL that is true for a value which the type holds as it is. `+0 days` makes SQLite correct an impossible date. */
const FITS = {
  boolean: (value: string) => `typeof(${value}) = 'integer' AND ${value} IN (0, 1)`,
  date: (value: string) => `${hasYear(value)} AND ${value} IS date(${value}, '+0 days')`,
  timestamp: (value: string) =>
    `${hasYear(value)} AND substr(${value}, 1, 19) IS datetime(substr(${value}, 1, 19), '+0 days') AND (length(${value}) = 19
      OR length(${value}) <= 26 AND substr(${value}, 20) GLOB '.*[1-9]' AND substr(${value}, 21) NOT GLOB '*[^0-9]*')`,
};

const BY_CONTENT: Record<string, PortableType> = {
  integer: 'integer',
  real: 'real',
  'integer,real': 'numeric',
  blob: 'blob',
};

/** Each column's type. Where the declaration leaves it open, the values decide. */
export function findTypes(
  connection: Connection,
  { name, columns }: Pick<TableInfo, 'name' | 'columns'>,
): PortableType[] {
  const open = columns.filter((column) => declaredType(column) === undefined);
  const undecided = allFit(connection, name, open) ? [] : open;
  const findings = undecided.map((column) => {
    const [value, suggested] = [quoteName(column.name), suggestedType(column)];
    const fits = suggested ? `ifnull(min(${FITS[suggested](value)}) FILTER (WHERE ${value} IS NOT NULL), 1)` : '0';
    return `iif(${fits}, 'fits', ifnull(group_concat(DISTINCT nullif(typeof(${value}), 'null')), ''))`;
  });
  const [found = []] =
    findings.length > 0 ? connection.all<string[]>(`SELECT ${findings} FROM ${quoteName(name)}`) : [];
  return columns.map((column) => {
    const classes = found[undecided.indexOf(column)] ?? 'fits';
    const type = classes === 'fits' ? suggestedType(column) : BY_CONTENT[classes.split(',').sort().join()];
    return declaredType(column) ?? type ?? 'text';
  });
}

/** The types of a table whose rows are left out, and so have no say. */
export function typesWithoutRows(columns: ColumnInfo[]): PortableType[] {
  return columns.map((column) => declaredType(column) ?? suggestedType(column) ?? 'text');
}

/** Settles the usual case in half the time of listing each column's types, and gives up at the first value that does not fit. */
function allFit(connection: Connection, table: string, columns: ColumnInfo[]): boolean {
  const cases: string[] = [];
  for (const column of columns) {
    const [value, suggested] = [quoteName(column.name), suggestedType(column)];
    if (!suggested) return false;
    const usual = suggested === 'timestamp' ? `${inWholeSeconds(value)} OR` : '';
    cases.push(`WHEN NOT (${value} IS NULL OR ${usual} ${FITS[suggested](value)}) THEN 1`);
  }
  if (cases.length === 0) return true;
  return connection.value(`SELECT 1 FROM ${quoteName(table)} WHERE CASE ${cases.join(' ')} END LIMIT 1`) === undefined;
}

/** The plus signs keep a column's affinity out of the comparisons. */
function inWholeSeconds(value: string): string {
  return `+${value} COLLATE BINARY IS datetime(${value}, '+0 days') AND +${value} COLLATE BINARY >= '0001'`;
}

function declaredType({ type, affinity }: ColumnInfo): PortableType | undefined {
  if (/int/i.test(type)) return 'integer';
  if (affinity === 'text' || affinity === 'real') return affinity;
  if (/blob/i.test(type)) return 'blob';
  return /^(numeric|decimal)/i.test(type) ? 'numeric' : undefined;
}

function suggestedType({ type }: ColumnInfo): keyof typeof FITS | undefined {
  if (/^bool/i.test(type)) return 'boolean';
  if (/^(datetime|timestamp)/i.test(type)) return 'timestamp';
  return /^date$/i.test(type) ? 'date' : undefined;
}

function hasYear(value: string): string {
  return `typeof(${value}) = 'text' AND ${value} GLOB '[0-9]*' AND ${value} NOT GLOB '0000*'`;
}
