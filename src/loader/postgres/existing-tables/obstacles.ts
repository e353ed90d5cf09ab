import { UserError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { quoteName } from '../../common/sql.js';
import type { LoadedTable, Obstacles } from '../../portable/existing-tables/types.js';
import type { Session } from '../connection/session.js';
import { findReferrers, readKeysInto } from './empty.js';
import { readKeys, type StoredKey } from './foreign-keys.js';
import { readSequences } from './sequences.js';
import { oidsOf, requireTables, type StoredTable, withAnyRow } from './stored-tables.js';
import { FIRED_BY, readTriggers } from './triggers.js';

/** Changes nothing. */
export async function findObstacles(session: Session, loaded: LoadedTable[], truncate: boolean): Promise<Obstacles> {
  const tables = await requireTables(session, loaded);
  const readable = await having(session, tables, IS_READABLE);
  const withRows = await withAnyRow(session, readable);
  const emptied = truncate ? withRows : [];
  const incoming = await readKeysInto(session, emptied);
  const children = incoming.map((key) => ({ ...key, oid: key.child }));
  const problems = [
    ...(await checkGrants(session, tables, loaded, truncate)),
    ...(await checkOwners(session, tables, emptied, incoming)),
    ...(await checkRowSecurity(session, tables)),
  ];
  return {
    withRows: withRows.map(({ schema, name }) => ({ schema, name })),
    referrers: await findReferrers(session, emptied, await having(session, children, IS_READABLE)),
    problems: problems.map(({ message }) => message),
  };
}

const MAY_USE_SCHEMA = "has_schema_privilege(relnamespace, 'USAGE')";
const IS_READABLE = `${MAY_USE_SCHEMA} AND has_table_privilege(oid, 'SELECT') AND NOT row_security_active(oid)`;

/** `test` is SQL on pg_class. */
async function having<T extends { oid: number }>(session: Session, tables: T[], test: string): Promise<T[]> {
  const rows = await session.all<{ oid: number }>(`SELECT oid FROM pg_class WHERE oid = ANY ($1) AND (${test})`, [
    tables.map(({ oid }) => oid),
  ]);
  const oids = new Set(rows.map(({ oid }) => oid));
  return tables.filter(({ oid }) => oids.has(oid));
}

async function checkGrants(
  session: Session,
  tables: StoredTable[],
  loaded: LoadedTable[],
  truncate: boolean,
): Promise<UserError[]> {
  const rights = ['SELECT', 'INSERT', ...(truncate ? ['TRUNCATE'] : [])];
  const hasAll = rights.map((right) => `has_table_privilege(oid, '${right}')`).join(' AND ');
  const schemas = (await having(session, tables, `NOT ${MAY_USE_SCHEMA}`)).map(({ schema }) => quoteName(schema));
  const closed = (await having(session, tables, `NOT (${hasAll})`)).map(({ sql }) => sql);
  const sequences: string[] = [];
  for (const [at, table] of tables.entries()) {
    const feeding = await readSequences(session, table, loaded[at]?.columns ?? []);
    sequences.push(...feeding.filter(({ isSettable }) => !isSettable).map(({ sql }) => sql));
  }
  const lacking = Object.entries({
    'USAGE ON SCHEMA': schemas,
    [`${rights.join(', ')} ON`]: closed,
    'SELECT, UPDATE ON SEQUENCE': sequences,
  }).filter(([, names]) => names.length > 0);
  if (lacking.length === 0) return [];
  const { user } = session.address;
  const grants = lacking.map(
    ([what, names]) => `GRANT ${what} ${[...new Set(names)].join(', ')} TO ${quoteName(user)};`,
  );
  return [
    new UserError(
      `The user ${user} lacks rights on ${listOf([...new Set(lacking.flatMap(([, names]) => names))])}.`,
      `connect as the owner, or run in the target: ${grants.join(' ')}`,
    ),
  ];
}

/** A key to the table itself, or to one outside the copy, finds its rows in time and can stay. */
async function checkOwners(
  session: Session,
  tables: StoredTable[],
  emptied: StoredTable[],
  incoming: StoredKey[],
): Promise<UserError[]> {
  const copied = new Set(oidsOf(tables));
  const between = (await readKeys(session, [...copied])).filter(
    ({ child, parent }) => child !== parent && copied.has(child) && copied.has(parent),
  );
  const triggers = [
    ...(await readTriggers(session, [...copied], FIRED_BY.insert)),
    ...(await readTriggers(session, oidsOf(emptied), FIRED_BY.truncate)),
  ];
  const names = new Set([
    ...[...between, ...incoming].filter(({ isAlterable }) => !isAlterable).map(({ childSql }) => childSql),
    ...triggers.filter(({ isAlterable }) => !isAlterable).map(({ table }) => table),
  ]);
  if (names.size === 0) return [];
  return [
    new UserError(
      `The user ${session.address.user} may not put off the foreign keys or switch off the triggers of ${listOf([...names])}.`,
      'connect as the user who owns these and the tables that they refer to, as the migrations do, or as a superuser.',
    ),
  ];
}

async function checkRowSecurity(session: Session, tables: StoredTable[]): Promise<UserError[]> {
  const guarded = await having(session, tables, 'row_security_active(oid)');
  if (guarded.length === 0) return [];
  const { user } = session.address;
  return [
    new UserError(
      `Row-level security keeps the user ${user} from loading ${listOf(guarded.map(({ sql }) => sql))}.`,
      `connect as a superuser, or run in the target: ALTER ROLE ${quoteName(user)} BYPASSRLS;`,
    ),
  ];
}
