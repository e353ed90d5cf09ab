import type { Copied } from '../../common/left-out.js';
import { quoteName, showName } from '../../common/sql.js';
import type { CatalogOptions, Omission } from '../../common/types.js';
import { withChosenForeignKeys } from '../../portable/foreign-keys.js';
import type { ForeignKey, PortableCheck, PortableColumn, PortableIndex } from '../../portable/schema.js';
import { type PortableSchema, type PortableView, typeFrom, type WrittenSchema } from '../../portable/schema.js';
import { translateSchema } from '../../portable/translate.js';
import type { ChosenColumn, ColumnsOf } from '../../portable/types/declared.js';
import type { Session } from '../connection/session.js';
import { type ColumnCollation, postgresTranslator } from '../expressions/translator.js';
import { findKeySequences, readLastKey } from '../rows/sequences.js';
import { portableTypeOf } from '../rows/to-portable.js';
import { define } from './definition.js';
import { flatName, qualify } from './names.js';
import { listUnportable } from './omissions.js';
import { choosePortableTables } from './portable-choice.js';
import { type Relation, readRelations, tableColumn } from './relations.js';
import { CHECKS, COLLATIONS, DEFAULTS, FOREIGN_KEYS, INDEXES, LOSSES, VIEWS } from './rule-queries.js';

/** `notCopied` has only what is lost within the tables. */
interface WrittenTables extends Pick<WrittenSchema, 'tables' | 'views' | 'notCopied'> {
  /** The oids of the tables, views, constraints, indexes and sequences that it has. */
  listed: Set<number>;
  relations: Relation[];
}

type Owned<T> = T & { table: number; oids: number[] };
type ColumnDefault = Owned<{ column: string; sql: string }>;

export async function readPortableSchema(
  session: Session,
  options: CatalogOptions,
  columnsOf: ColumnsOf,
): Promise<PortableSchema> {
  const chosen = await choosePortableTables(session, options);
  const { listed, relations, views, ...found } = await readWrittenTables(session, chosen.copied, columnsOf);
  const others = await listUnportable(session, new Set([...listed, ...chosen.leftOutOids]), options.schema);
  const notCopied = [...chosen.notCopied, ...found.notCopied, ...others];
  // The target checks every row, and has no keys that are only partly valid.
  const tables = found.tables.map((table) => {
    for (const { name, sql } of table.checks.filter(({ isUnproven }) => isUnproven)) {
      notCopied.push({
        sentence: `The check ${showName(name)} of ${showName(table.name)} is not copied: it is NOT VALID.`,
        sql,
      });
    }
    const foreignKeys = table.foreignKeys.map((key) => ({ ...key, isUnproven: false }));
    return { ...table, foreignKeys, checks: table.checks.filter(({ isUnproven }) => !isUnproven) };
  });
  const written = { product: 'PostgreSQL', naming: options, tables, views, notCopied, problems: chosen.problems };
  const translator = postgresTranslator(relations, await byTable<Owned<ColumnCollation>>(session, COLLATIONS));
  const schema = translateSchema(withChosenForeignKeys(written, chosen.copied), translator);
  return { ...schema, notCopied: [...schema.notCopied, ...schema.tables.flatMap(translator.weakenedRules)] };
}

/** A partitioned table becomes one table with the rows of all its partitions. */
export async function readWrittenTables(
  session: Session,
  stateOf: (table: string, schema: string) => Copied,
  columnsOf: ColumnsOf = () => [],
): Promise<WrittenTables> {
  const relations = (await readRelations(session)).filter(
    (one) => one.kind !== 'S' && !one.isPartition && stateOf(flatName(one), one.schema) !== 'not',
  );
  const indexesOf = await byTable<Owned<PortableIndex<string>>>(session, INDEXES);
  const checksOf = await byTable<Owned<PortableCheck<string>>>(session, CHECKS);
  const foreignKeysOf = await byTable<Owned<ForeignKey>>(session, FOREIGN_KEYS);
  const defaultsOf = await byTable<ColumnDefault>(session, DEFAULTS);
  const lossesOf = await byTable<Owned<Omission>>(session, LOSSES);
  const sequences = await findKeySequences(session);
  const allViews = await session.all<PortableView<string> & { oid: number; schema: string }>(VIEWS);
  const views = allViews.filter(({ name, schema }) => stateOf(name, schema) !== 'not');
  const result: WrittenTables = {
    tables: [],
    views,
    notCopied: [],
    listed: new Set(views.map(({ oid }) => oid)),
    relations,
  };
  for (const relation of relations) {
    const { oid, schema, name } = relation;
    const [indexes, checks, foreignKeys, sequence] = [
      indexesOf(oid),
      checksOf(oid),
      foreignKeysOf(oid),
      sequences.get(oid),
    ];
    const hasNoData = stateOf(flatName(relation), schema) === 'without rows' || undefined;
    const stored = relation.columns.map(tableColumn);
    result.tables.push({
      name: flatName(relation),
      definition: define({ kind: 'table', schema, name, columns: stored, guards: [], keyColumns: [] }),
      columns: describeColumns(relation, defaultsOf(oid), sequence !== undefined, columnsOf(flatName(relation))),
      hasAutoKey: sequence !== undefined,
      indexes: indexes.filter(({ origin }) => origin !== 'primary key'),
      checks,
      foreignKeys,
      hasNoData,
      lastKey: hasNoData && sequence ? await readLastKey(session, oid) : undefined,
    });
    result.notCopied.push(
      ...lostFormulas(relation, defaultsOf(oid)),
      ...lossesOf(oid).map(({ sentence, sql }) => ({ sentence, sql })),
    );
    const parts = [...indexes, ...checks, ...foreignKeys].flatMap(({ oids }) => oids);
    for (const listed of [oid, sequence?.oid ?? oid, ...parts]) result.listed.add(listed);
  }
  return result;
}

function describeColumns(
  relation: Relation,
  defaults: ColumnDefault[],
  hasAutoKey: boolean,
  chosen: ChosenColumn[],
): PortableColumn<string>[] {
  return relation.columns.map((column, position) => {
    const { name, notNull, keyPosition, isGenerated } = column;
    const isComputed = isGenerated || (hasAutoKey && keyPosition > 0);
    const sql = isComputed ? undefined : defaults.find((one) => one.column === name)?.sql;
    return { name, notNull, keyPosition, ...typeFrom(chosen[position], portableTypeOf(column)), default: sql };
  });
}

function lostFormulas(relation: Relation, defaults: ColumnDefault[]): Omission[] {
  return defaults
    .filter(({ column }) => relation.columns.some(({ name, isGenerated }) => name === column && isGenerated))
    .map(({ column, sql }) => ({
      sentence: `The formula of ${showName(flatName(relation))}.${showName(column)} is not copied, only its values.`,
      sql: `ALTER TABLE ${qualify(relation)} ALTER ${quoteName(column)} SET EXPRESSION AS (${sql})`,
    }));
}

/** The rows have no field for a NULL. */
async function byTable<Row extends { table: number }>(
  session: Session,
  sql: string,
): Promise<(table: number) => Row[]> {
  const groups = new Map<number, Row[]>();
  for (const row of await session.all<Row>(sql)) {
    const present = Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)) as Row;
    groups.set(row.table, [...(groups.get(row.table) ?? []), present]);
  }
  return (table) => groups.get(table) ?? [];
}
