import { UserError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { quoteName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from '../schema/archive.js';
import { printName, qualify } from '../schema/names.js';
import type { Relation } from '../schema/relations.js';

/** What keeps the source's user from reading these relations and entries. `withData` are those whose rows are wanted. */
export function checkSource(
  { address }: Session,
  relations: Relation[],
  withData = relations,
  entries: ArchiveEntry[] = [],
): string[] {
  const { user } = address;
  const hasRows = new Set(withData.map(({ oid }) => oid));
  const hidden = relations.filter(({ oid, hidesRows }) => hidesRows && hasRows.has(oid));
  // pg_dump locks a table in order to read its definition, and that takes the same right as its rows.
  const closed = relations.filter(({ oid, kind, isReadable }) => !isReadable && (kind !== 'S' || hasRows.has(oid)));
  const schemas = [...new Set(closed.map((relation) => quoteName(relation.schema)))];
  const grants =
    closed.length > 5
      ? ['TABLES', 'SEQUENCES'].map((kind) => `GRANT SELECT ON ALL ${kind} IN SCHEMA ${schemas.join(', ')}`)
      : [`GRANT SELECT ON ${closed.map(qualify).join(', ')}`];
  const names = [
    ...relations.flatMap((table) => table.columns.map(({ name }) => `${printName(table)}.${name}`)),
    ...entries.map(({ tag }) => tag),
  ];
  const broken = names.filter((name) => name.includes('\uFFFD'));
  return [
    hidden.length > 0 &&
      new UserError(
        `Row-level security would hide rows of ${listOf(hidden.map(printName))} from the user ${user}.`,
        `connect as a superuser, or run in the source: ALTER ROLE ${quoteName(user)} BYPASSRLS;`,
      ),
    closed.length > 0 &&
      new UserError(
        `The user ${user} may not read ${listOf(closed.map(printName))}.`,
        `leave that out with --exclude, or run in the source: ${[
          `GRANT USAGE ON SCHEMA ${schemas.join(', ')}`,
          ...grants,
        ]
          .map((grant) => `${grant} TO ${quoteName(user)};`)
          .join(' ')}`,
      ),
    broken.length > 0 &&
      new UserError(`These names are not valid UTF-8: ${listOf(broken)}.`, 'rename them in the source.'),
  ].flatMap((problem) => (problem ? [problem.message] : []));
}
