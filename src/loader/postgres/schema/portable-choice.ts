import { UsageError } from '../../../system/errors.js';
import { type Copied, listLeftOut } from '../../common/left-out.js';
import { listOf } from '../../common/name-list.js';
import { showName } from '../../common/sql.js';
import { type Candidate, hasTableChoice, matchTables } from '../../common/table-choice.js';
import type { Omission, TableChoice } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { flatName, IS_USER_RELATION, type RelationName } from './names.js';

/** The choice of tables for a target of another kind. */
export interface PortableChoice {
  /** Takes a flat name. */
  copied(table: string): Copied;
  /** Of the tables that are left out, and of their partitions, indexes, constraints, triggers and sequences. */
  leftOutOids: number[];
  notCopied: Omission[];
  problems: string[];
}

interface Listed extends Candidate, RelationName {
  schema: string;
  oid: number;
  isTable: boolean;
  isPartition: boolean;
  parents: number[];
}

const CANDIDATES = `
  SELECT c.oid, current_database() AS database, nspname AS schema, relname AS name, relkind IN ('r', 'p') AS "isTable",
    relispartition AS "isPartition", pg_table_is_visible(c.oid) AS "isVisible",
    ARRAY(SELECT inhparent FROM pg_catalog.pg_inherits WHERE inhrelid = c.oid) AS parents
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND ${IS_USER_RELATION} ORDER BY nspname, relname`;

const PARTS = `
  WITH RECURSIVE part (oid) AS (
    SELECT unnest($1::oid[])
    UNION SELECT objid FROM part JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = part.oid
    WHERE deptype IN ('a', 'i') AND classid <> 'pg_type'::regclass
    ) SELECT oid FROM part UNION SELECT indexrelid FROM pg_index WHERE indrelid = ANY ($1)`;

export async function choosePortableTables(
  session: Session,
  choice: TableChoice & { schema?: string | undefined },
): Promise<PortableChoice> {
  const { schema } = choice;
  if (!hasTableChoice(choice) && schema === undefined)
    return { copied: () => 'whole', leftOutOids: [], notCopied: [], problems: [] };
  const listed = await session.transaction(async () => {
    await session.run('SET LOCAL search_path TO DEFAULT');
    return session.all<Listed>(CANDIDATES);
  });
  const candidates = listed.map((one) => (schema === undefined ? one : { ...one, isVisible: one.schema === schema }));
  const { included, excluded, withoutData, problems } = matchTables(candidates, choice);
  const byOid = new Map(candidates.map((candidate) => [candidate.oid, candidate]));
  const parentsOf = ({ parents }: Listed): Listed[] => parents.flatMap((oid) => byOid.get(oid) ?? []);
  const isIn = (matched: Set<Listed>, table: Listed): boolean =>
    matched.has(table) || parentsOf(table).some((parent) => isIn(matched, parent));
  const isElsewhere = (table: Listed): boolean =>
    table.isPartition ? parentsOf(table).some(isElsewhere) : schema !== undefined && table.schema !== schema;
  const stateOf = (table: Listed): Copied => {
    if (isElsewhere(table) || isIn(excluded, table)) return 'not';
    // A view comes along with the tables that it needs.
    if (included && table.isTable && !isIn(included, table)) return 'not';
    return isIn(withoutData, table) ? 'without rows' : 'whole';
  };
  const tables = candidates.filter(({ isTable }) => isTable);
  const states = new Map(candidates.map((table) => [flatName(table), stateOf(table)]));
  const namesOf = (state: Copied): string[] =>
    tables.filter((table) => !table.isPartition && !isElsewhere(table) && stateOf(table) === state).map(flatName);
  const apart = tables
    .filter(({ isPartition }) => isPartition)
    .flatMap((table) =>
      parentsOf(table).flatMap((parent) => (stateOf(parent) === stateOf(table) ? [] : refusePartition(table, parent))),
    );
  const leftOut = tables.filter((table) => stateOf(table) === 'not');
  const parts = await session.all<{ oid: number }>(PARTS, [leftOut.map(({ oid }) => oid)]);
  return {
    copied: (table) => states.get(table) ?? 'whole',
    leftOutOids: parts.map(({ oid }) => oid),
    notCopied: [...leftElsewhere(tables.filter(isElsewhere)), ...listLeftOut(namesOf('not'), namesOf('without rows'))],
    problems: [
      ...problems,
      ...apart,
      ...(schema !== undefined && tables.every(isElsewhere) ? [refuseSchema(schema)] : []),
    ],
  };
}

function leftElsewhere(tables: RelationName[]): Omission[] {
  const schemas = [...new Set(tables.map(({ schema }) => showName(schema)))];
  return schemas.length === 0 ? [] : [{ sentence: `All in the schema(s) ${listOf(schemas)} is left out by --schema.` }];
}

function refuseSchema(schema: string): string {
  return new UsageError(`The source has no table in the schema ${showName(schema)}.`, 'correct --schema.').message;
}

function refusePartition(partition: RelationName, parent: RelationName): string {
  const [own, whole] = [partition, parent].map((table) => showName(flatName(table)));
  const cause = `The partition ${own} cannot be chosen by itself: ${whole} becomes one table with all its rows.`;
  return new UsageError(cause, `write a pattern that matches ${whole}, or none of its partitions.`).message;
}
