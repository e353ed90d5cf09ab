import { quoteName, showName } from '../../common/sql.js';
import type { Omission } from '../../common/types.js';
import { lostDefault, type PortableTable } from '../../portable/schema.js';
import type { Connection } from '../connection/connection.js';
import { bareWords } from '../connection/sql.js';
import { countStrayCounters } from '../rows/counters.js';
import type { SchemaObject, Setting } from './definition.js';
import { IS_INTERNAL, readSchema } from './objects.js';
import type { TableInfo } from './table-info.js';

/** The clauses of a table's definition that no pragma shows. */
const CLAUSES = {
  'CHECK constraints': /\bCHECK\b/i,
  collations: /\bCOLLATE\b/i,
  'ON CONFLICT clauses': /\bON\s+CONFLICT\b/i,
  'DEFERRED clauses': /\bINITIALLY\s+DEFERRED\b/i,
};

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

/** What a copy to another kind of database leaves behind of a table. */
export function listLosses({ name, sql }: SchemaObject, info: TableInfo, table: PortableTable): Omission[] {
  const words = bareWords(sql);
  const clauses = Object.entries(CLAUSES).filter(([, pattern]) => pattern.test(words));
  const ofColumns = info.columns.flatMap(({ name: column, generated, defaultSql = 'NULL' }, position) => {
    if (generated !== 'no') return [{ sentence: lostDefault(name, column, true), sql }];
    if (/^null$/i.test(defaultSql) || table.columns[position]?.default !== undefined) return [];
    const statement = `ALTER TABLE ${quoteName(name)} ALTER ${quoteName(column)} SET DEFAULT (${defaultSql})`;
    return [{ sentence: lostDefault(name, column, false), sql: statement }];
  });
  const ofIndexes = info.indexes.flatMap(({ name: index, origin, columns }) => {
    const copy = table.indexes.find(({ sourceName }) => sourceName === index);
    if (origin === 'u' && !copy) return [{ sentence: `UNIQUE (${columns}) of ${showName(name)} is not copied.`, sql }];
    if (origin !== 'c' || !copy || copy.name === index) return [];
    return [{ sentence: `The name of the index ${showName(index)} is too long, and becomes ${showName(copy.name)}.` }];
  });
  const ofClauses = clauses.map(([what]) => ({ sentence: `The ${what} of ${showName(name)} are not copied.`, sql }));
  return [...ofClauses, ...ofColumns, ...ofIndexes];
}

export function omissionOf(object: SchemaObject | Setting): Omission {
  const sql = object.kind === 'setting' ? `PRAGMA ${object.name} = ${object.value}` : object.sql;
  return { sentence: `The ${object.kind} ${showName(object.name)} is not copied.`, sql };
}
