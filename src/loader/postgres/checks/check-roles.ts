import { UserError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { quoteName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import type { Needs } from './needs.js';

/** The roles that the target lacks, and those in whose name its user may not act. */
export async function checkRoles(session: Session, { owners, grantees, policyRoles }: Needs): Promise<UserError[]> {
  const { label, address, release } = session;
  const roles = await session.all<{ name: string; isOwn: boolean | null }>(
    `SELECT name, pg_has_role(oid, 'USAGE') AND pg_has_role(oid, '${release >= 16 ? 'SET' : 'MEMBER'}') AS "isOwn"
     FROM unnest($1::text[]) AS name LEFT JOIN pg_roles ON rolname = name ORDER BY 1`,
    [[...new Set([...owners, ...grantees, ...policyRoles])]],
  );
  const missing = roles.filter(({ isOwn }) => isOwn === null).map(({ name }) => name);
  const foreign = roles.filter(({ name, isOwn }) => isOwn === false && owners.includes(name)).map(({ name }) => name);
  const grantOf = (names: string[]): string =>
    `GRANT ${names.map(quoteName).join(', ')} TO ${quoteName(address.user)};`;
  const creationOf = (names: string[]): string => {
    const owning = session.isSuperuser ? [] : names.filter((name) => owners.includes(name));
    return [
      ...names.map((name) => `CREATE ROLE ${quoteName(name)};`),
      ...(owning.length > 0 ? [grantOf(owning)] : []),
    ].join(' ');
  };
  const ofPolicies = missing.filter((name) => policyRoles.includes(name));
  const avoidable = missing.filter((name) => !policyRoles.includes(name));
  return [
    avoidable.length > 0 &&
      new UserError(
        `These roles of the source do not exist in ${label}: ${listOf(avoidable)}.`,
        `add ${avoidable.some((name) => owners.includes(name)) ? '--no-owner --no-acl' : '--no-acl'}, or run in the target: ${creationOf(avoidable)}`,
      ),
    ofPolicies.length > 0 &&
      new UserError(
        `Row-level security policies name roles that do not exist in ${label}: ${listOf(ofPolicies)}.`,
        `run in the target: ${creationOf(ofPolicies)}`,
      ),
    foreign.length > 0 &&
      new UserError(
        `The user ${address.user} may not give objects in ${label} to their owners: ${listOf(foreign)}.`,
        `add --no-owner --no-acl, or run in the target: ${grantOf(foreign)}`,
      ),
  ].filter((problem) => problem !== false);
}

/** The rights on the database and its schemas. */
export async function checkRights(session: Session, needs: Needs): Promise<UserError[]> {
  if (session.isSuperuser) return [];
  const { label, address } = session;
  const user = quoteName(address.user);
  const [database] = await session.all<{ name: string; mayCreate: boolean; mayUseTemporary: boolean }>(
    `SELECT name, has_database_privilege(name, 'CREATE') AS "mayCreate",
       has_database_privilege(name, 'TEMPORARY') AS "mayUseTemporary" FROM current_database() AS name`,
  );
  const schemas = await session.all<{ name: string; exists: boolean; isOpen: boolean; barred: string[] }>(
    `SELECT name, n.oid IS NOT NULL AS exists,
       has_schema_privilege(n.oid, 'CREATE') AND has_schema_privilege(n.oid, 'USAGE') AS "isOpen",
       ARRAY(SELECT rolname::text FROM pg_roles r WHERE rolname = ANY (owners) AND NOT coalesce(
         has_schema_privilege(r.oid, n.oid, 'CREATE'),
         (SELECT pg_has_role(r.oid, o.oid, 'USAGE') FROM pg_roles o WHERE o.rolname = owner), true)) AS barred
     FROM json_to_recordset($1) AS s (name text, owner text, owners text[]) LEFT JOIN pg_namespace n ON nspname = name`,
    [JSON.stringify(needs.schemas)],
  );
  const rights = [
    ...(!database?.mayCreate && schemas.some(({ exists }) => !exists) ? ['CREATE'] : []),
    // The verification has the server parse the source's definitions as temporary objects.
    ...(database?.mayUseTemporary ? [] : ['TEMPORARY']),
  ].join(', ');
  const lack = (what: string, grant: string): UserError =>
    new UserError(`The user ${address.user} lacks ${what} in ${label}.`, `run in the target: ${grant} TO ${user};`);
  return [
    ...(rights
      ? [lack(`${rights} on the database`, `GRANT ${rights} ON DATABASE ${quoteName(database?.name ?? '')}`)]
      : []),
    ...schemas.flatMap(({ name, exists, isOpen, barred }) => {
      const grant = `GRANT USAGE, CREATE ON SCHEMA ${quoteName(name)}`;
      if (exists && !isOpen) return lack(`CREATE on the schema ${name}`, grant);
      if (barred.length === 0) return [];
      const creation = exists ? '' : `CREATE SCHEMA ${quoteName(name)} AUTHORIZATION ${user}; `;
      return new UserError(
        `Objects in the schema ${name} of ${label} cannot be given to roles that may not create there: ${listOf(barred)}.`,
        `add --no-owner --no-acl, or run in the target: ${creation}${grant} TO ${barred.map(quoteName).join(', ')};`,
      );
    }),
  ];
}
