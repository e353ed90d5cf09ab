import { UserError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { quoteName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { printName, qualify } from '../schema/names.js';
import type { Relation } from '../schema/relations.js';
import type { SourceSchema } from '../schema/source-schema.js';

/** What keeps the source's user from reading these relations whole. Without `schema`, all their rows are wanted. */
export function checkSource({ address }: Session, relations: Relation[], schema?: SourceSchema): string[] {
  const { user } = address;
  const hasRows = new Set((schema?.withData ?? relations).map(({ oid }) => oid));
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
    ...(schema?.entries ?? []).map(({ tag }) => tag),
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
