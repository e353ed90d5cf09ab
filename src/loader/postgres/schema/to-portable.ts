import type { Copied } from '../../common/left-out.js';
import { quoteName } from '../../common/sql.js';
import type { Omission, TableChoice } from '../../common/types.js';
import { portableDefault } from '../../portable/defaults.js';
import { withChosenForeignKeys, withValidForeignKeys } from '../../portable/foreign-keys.js';
import type { ForeignKey, PortableColumn, PortableIndex, PortableSchema } from '../../portable/schema.js';
import { lostDefault, typeFrom } from '../../portable/schema.js';
import type { ChosenColumn, ColumnsOf } from '../../portable/types/declared.js';
import type { Session } from '../connection/session.js';
import { findKeySequences, readLastKey } from '../rows/sequences.js';
import { portableTypeOf } from '../rows/to-portable.js';
import { define } from './definition.js';
import { flatName, qualify } from './names.js';
import { listUnportable } from './omissions.js';
import { choosePortableTables } from './portable-choice.js';
import { type Relation, readRelations, tableColumn } from './relations.js';

/** `notCopied` has only what is lost within the tables. */
interface PortableTables extends PortableSchema {
  /** The oids of the tables, constraints, indexes and sequences that have a counterpart. */
  copied: Set<number>;
}

type Owned<T> = T & { table: number; oids: number[] };
type ColumnDefault = Owned<{ column: string; sql: string }>;

const COLUMN_NAMES = (table: string, numbers: string): string => `(
  SELECT json_agg(attname ORDER BY position) FROM unnest(${numbers}) WITH ORDINALITY AS k (number, position)
  JOIN pg_attribute ON attrelid = ${table} AND attnum = number)`;
const FLAT_NAME = "CASE nspname WHEN 'public' THEN relname::text ELSE nspname || '.' || relname END";
const ACTIONS = `'{"a": "NO ACTION", "r": "RESTRICT", "c": "CASCADE", "n": "SET NULL", "d": "SET DEFAULT"}'::json`;

const INDEXES = `
  SELECT indrelid AS table, ${FLAT_NAME} AS name, ${FLAT_NAME} AS "sourceName", indisunique AS unique,
    indisprimary AS "isPrimary",
    c.oid || ARRAY(SELECT oid FROM pg_constraint WHERE conrelid = indrelid AND conindid = c.oid AND contype <> 'f') AS oids,
    (SELECT json_agg(json_build_object('name', attname, 'descending', option & 1 = 1) ORDER BY position)
     FROM unnest(indkey::int2[], indoption::int2[]) WITH ORDINALITY AS k (number, option, position)
     JOIN pg_attribute ON attrelid = indrelid AND attnum = number WHERE position <= indnkeyatts) AS columns
  FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE nspname !~ '^pg_' AND indisvalid AND indexprs IS NULL AND indpred IS NULL AND NOT indisexclusion
    AND relam = (SELECT oid FROM pg_am WHERE amname = 'btree') AND pg_get_indexdef(c.oid) !~ 'NULLS NOT DISTINCT'
  ORDER BY 2`;

const FOREIGN_KEYS = `
  SELECT conrelid AS table, ARRAY[k.oid] AS oids, ${FLAT_NAME} AS parent,
    ${COLUMN_NAMES('conrelid', 'conkey')} AS columns, ${COLUMN_NAMES('confrelid', 'confkey')} AS "parentColumns",
    format('ON UPDATE %s ON DELETE %s', ${ACTIONS} ->> confupdtype::text, ${ACTIONS} ->> confdeltype::text) AS actions,
    format('ALTER TABLE %s ADD %s', conrelid::regclass, pg_get_constraintdef(k.oid)) AS sql
  FROM pg_constraint k JOIN pg_class c ON c.oid = confrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE contype = 'f' AND conparentid = 0 AND pg_get_constraintdef(k.oid) !~ 'SET (NULL|DEFAULT) \\(' ORDER BY conname`;

const DEFAULTS = `SELECT adrelid AS table, attname AS column, pg_get_expr(adbin, adrelid) AS sql
  FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum`;

const LOSSES = `
  SELECT conrelid AS table, format(CASE contype WHEN 'c' THEN 'The check constraint %I of %s is not copied.'
      ELSE 'The DEFERRABLE or MATCH clause of %I of %s is not copied.' END, conname, conrelid::regclass) AS sentence,
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) AS sql
  FROM pg_constraint WHERE contype = 'c' AND convalidated OR condeferrable AND contype IN ('p', 'u', 'f') OR confmatchtype = 'f'
  UNION ALL SELECT attrelid, format('The collation %s of %s.%I is not copied.', attcollation::regcollation, attrelid::regclass, attname), NULL
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attcollation <> typcollation
  UNION ALL SELECT inhrelid, format('The inheritance of %s from %s is not copied: each has its own rows.', inhrelid::regclass, inhparent::regclass), NULL
  FROM pg_inherits ORDER BY 2`;

export async function readPortableSchema(
  session: Session,
  choice: TableChoice,
  columnsOf: ColumnsOf,
): Promise<PortableSchema> {
  const chosen = await choosePortableTables(session, choice);
  const { copied, ...schema } = await readPortableTables(session, chosen.copied, columnsOf);
  const others = await listUnportable(session, new Set([...copied, ...chosen.leftOutOids]));
  const notCopied = [...chosen.notCopied, ...schema.notCopied, ...others];
  return withValidForeignKeys(
    withChosenForeignKeys({ ...schema, notCopied, problems: chosen.problems }, chosen.copied),
  );
}

/** A partitioned table becomes one table with the rows of all its partitions. */
export async function readPortableTables(
  session: Session,
  stateOf: (table: string) => Copied = () => 'whole',
  columnsOf: ColumnsOf = () => [],
): Promise<PortableTables> {
  const relations = (await readRelations(session)).filter(
    (relation) => relation.kind !== 'S' && !relation.isPartition && stateOf(flatName(relation)) !== 'not',
  );
  const indexesOf = await byTable<Owned<PortableIndex & { isPrimary: boolean }>>(session, INDEXES);
  const foreignKeysOf = await byTable<Owned<ForeignKey>>(session, FOREIGN_KEYS);
  const defaultsOf = await byTable<ColumnDefault>(session, DEFAULTS);
  const lossesOf = await byTable<Owned<Omission>>(session, LOSSES);
  const sequences = await findKeySequences(session);
  const result: PortableTables = { product: 'PostgreSQL', tables: [], notCopied: [], problems: [], copied: new Set() };
  for (const relation of relations) {
    const { oid, schema, name } = relation;
    const [indexes, foreignKeys, sequence] = [indexesOf(oid), foreignKeysOf(oid), sequences.get(oid)];
    const { columns, losses } = describeColumns(
      relation,
      defaultsOf(oid),
      sequence !== undefined,
      columnsOf(flatName(relation)),
    );
    const hasNoData = stateOf(flatName(relation)) === 'without rows' || undefined;
    const stored = relation.columns.map(tableColumn);
    result.tables.push({
      name: flatName(relation),
      definition: define({ kind: 'table', schema, name, columns: stored, guards: [], keyColumns: [] }),
      columns,
      hasAutoKey: sequence !== undefined,
      indexes: indexes.filter(({ isPrimary }) => !isPrimary),
      foreignKeys,
      hasNoData,
      lastKey: hasNoData && sequence ? await readLastKey(session, oid) : undefined,
    });
    const ofTable = lossesOf(oid).map(({ sentence, sql }) => ({ sentence, sql: sql ?? undefined }));
    result.notCopied.push(...losses, ...ofTable);
    const parts = [...indexes, ...foreignKeys].flatMap(({ oids }) => oids);
    for (const copied of [oid, sequence?.oid ?? oid, ...parts]) result.copied.add(copied);
  }
  return result;
}

function describeColumns(
  relation: Relation,
  defaults: ColumnDefault[],
  hasAutoKey: boolean,
  chosen: ChosenColumn[],
): { columns: PortableColumn[]; losses: Omission[] } {
  const losses: Omission[] = [];
  const columns = relation.columns.map((column, position): PortableColumn => {
    const { name, notNull, keyPosition, isGenerated } = column;
    const portable = { name, notNull, keyPosition, ...typeFrom(chosen[position], portableTypeOf(column)) };
    const sql = defaults.find((defaultValue) => defaultValue.column === name)?.sql;
    if (sql === undefined || sql.startsWith('NULL::') || (hasAutoKey && keyPosition > 0)) return portable;
    const plain = sql.replace(/^((?:'[^']*')+)::[\w ."]+(\[\])?$/, '$1').replace(/^now\(\)$/, 'CURRENT_TIMESTAMP');
    const defaultValue = isGenerated ? undefined : portableDefault(plain, portable.type);
    if (defaultValue === undefined) {
      const clause = isGenerated ? `EXPRESSION AS (${sql})` : `DEFAULT ${sql}`;
      const statement = `ALTER TABLE ${qualify(relation)} ALTER ${quoteName(name)} SET ${clause}`;
      losses.push({ sentence: lostDefault(flatName(relation), name, isGenerated), sql: statement });
    }
    return { ...portable, default: defaultValue };
  });
  return { columns, losses };
}

async function byTable<Row extends { table: number }>(
  session: Session,
  sql: string,
): Promise<(table: number) => Row[]> {
  const groups = new Map<number, Row[]>();
  for (const row of await session.all<Row>(sql)) groups.set(row.table, [...(groups.get(row.table) ?? []), row]);
  return (table) => groups.get(table) ?? [];
}
