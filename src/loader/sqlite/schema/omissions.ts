import { showName } from '../../common/sql.js';
import type { Omission } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';
import { bareWords, foldName } from '../connection/sql.js';
import { countStrayCounters } from '../rows/counters.js';
import type { TableClauses } from './clauses.js';
import type { SchemaObject, Setting } from './definition.js';
import { IS_INTERNAL, readSchema } from './objects.js';
import type { TableInfo } from './table-info.js';

/** What a copy to another SQLite database leaves behind. */
export function listNotCopied(connection: Connection, infos: TableInfo[]): string[] {
  const internal = readSchema(connection, `${IS_INTERNAL} AND name NOT IN ('sqlite_sequence', 'sqlite_stat1')`);
  const strayCounters = countStrayCounters(connection);
  const cacheSize = connection.value<bigint>('PRAGMA default_cache_size') ?? 0n;
  return [
    ...internal.map(({ kind, name }) =>
      /^sqlite_stat\d$/.test(name)
        ? `The planner statistics in ${name} are not copied; run ANALYZE on the target to gather them again.`
        : `SQLite's internal ${kind} ${showName(name)} is not copied.`,
    ),
    ...infos
      .filter(({ hidesRowid }) => hidesRowid)
      .map(({ name }) => `The rowids of ${showName(name)} are not kept, as its columns have taken all names for them.`),
    ...(strayCounters > 0 ? [`${strayCounters} row(s) of sqlite_sequence belong to no table and are not copied.`] : []),
    ...(cacheSize > 0n ? [`The deprecated setting default_cache_size (${cacheSize}) is not copied.`] : []),
  ];
}

/** What a copy to another kind of database leaves behind of a table, beside the rules that cannot be translated. */
export function listLosses({ name, sql }: SchemaObject, info: TableInfo, { collations }: TableClauses): Omission[] {
  const table = showName(name);
  const ofColumns = info.columns.flatMap(({ name: column, generated }) => {
    const collation = collations.get(foldName(column)) ?? 'binary';
    const where = `${table}.${showName(column)}`;
    return [
      generated !== 'no' && `The formula of ${where} is not copied, only its values.`,
      collation !== 'binary' &&
        `The collation ${collation.toUpperCase()} of ${where} does not hold for the application's own queries in the target.`,
    ];
  });
  const ofConflicts =
    /\bON\s+CONFLICT\b/i.test(bareWords(sql)) && `The ON CONFLICT clauses of ${table} are not copied.`;
  return [...ofColumns, ofConflicts].flatMap((sentence) => (sentence ? { sentence, sql } : []));
}

export function omissionOf(object: SchemaObject | Setting): Omission {
  const sql = object.kind === 'setting' ? `PRAGMA ${object.name} = ${object.value}` : object.sql;
  return { sentence: `The ${object.kind} ${showName(object.name)} is not copied.`, sql };
}
