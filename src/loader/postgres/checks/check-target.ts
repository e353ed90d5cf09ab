import type { Inspection } from '../../../formats/dbtool.js';
import { UserError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { quoteName, quoteText } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { checkDowngrade } from './check-downgrade.js';
import { checkExtensions } from './check-extensions.js';
import { checkRights, checkRoles } from './check-roles.js';
import { compareLocales, readLocale } from './locale.js';
import type { Needs } from './needs.js';

/** Finds all that would stop the import of a source with these needs. It leaves the target as it was. */
export async function checkTarget(
  session: Session,
  needs: Needs,
): Promise<Pick<Inspection, 'problems' | 'warnings' | 'narrowEncoding'>> {
  const checks = [checkRoles, checkRights, checkPrivileged, checkExtensions, checkTablespaces, checkCollations];
  const problems: UserError[] = [];
  for (const check of [...checks, checkDowngrade]) problems.push(...(await check(session, needs)));
  const optional = session.isSuperuser ? [] : needs.privileged.filter(({ isOptional }) => isOptional);
  const warnings = compareLocales(needs, await readLocale(session));
  if (optional.length > 0) {
    const names = listOf(optional.map(({ name }) => name));
    warnings.push(
      `The target's user is no superuser. If it may not create these, they are left out and named: ${names}.`,
    );
  }
  const { encoding } = session;
  const takesAll =
    [needs.encoding, 'SQL_ASCII'].includes(encoding) || (encoding === 'UTF8' && needs.encoding !== 'SQL_ASCII');
  return {
    problems: problems.map(({ message }) => message),
    warnings,
    narrowEncoding: takesAll ? undefined : encoding,
  };
}

async function checkPrivileged({ isSuperuser, label }: Session, { privileged }: Needs): Promise<UserError[]> {
  const needed = privileged.filter(({ isOptional }) => !isOptional).map(({ name }) => name);
  if (isSuperuser || needed.length === 0) return [];
  return [new UserError(`Only a superuser may create these in ${label}: ${listOf(needed)}.`, 'connect as one.')];
}

async function checkTablespaces(session: Session, { tablespaces }: Needs): Promise<UserError[]> {
  const unfit = await session.all<{ name: string; exists: boolean }>(
    `SELECT name, t.oid IS NOT NULL AS exists FROM unnest($1::text[]) AS name LEFT JOIN pg_tablespace t ON spcname = name
     WHERE t.oid IS NULL OR NOT has_tablespace_privilege(t.oid, 'CREATE')
       AND t.oid <> (SELECT dattablespace FROM pg_database WHERE datname = current_database())`,
    [tablespaces],
  );
  const user = quoteName(session.address.user);
  return unfit.map(({ name, exists }) => {
    const grant = `GRANT CREATE ON TABLESPACE ${quoteName(name)} TO ${user};`;
    const mend = exists ? grant : `CREATE TABLESPACE ${quoteName(name)} OWNER ${user} LOCATION 'FOLDER';`;
    return new UserError(
      `The tablespace ${name} ${exists ? 'may not be used' : 'does not exist'} in ${session.label}.`,
      `add --no-tablespaces, or run in the target: ${mend}`,
    );
  });
}

async function checkCollations(session: Session, { collations }: Needs): Promise<UserError[]> {
  const missing = await session.all<{ name: string }>(
    "SELECT name FROM unnest($1::text[]) AS name WHERE to_regcollation(format('pg_catalog.%I', name)) IS NULL",
    [collations],
  );
  return missing.map(({ name }) => {
    const locale = name.endsWith('-x-icu')
      ? `provider = icu, locale = ${quoteText(name.slice(0, -6))}`
      : `locale = ${quoteText(name)}`;
    return new UserError(
      `The collation ${name} does not exist in ${session.label}.`,
      `install that locale on its server, and have a superuser run: CREATE COLLATION pg_catalog.${quoteName(name)} (${locale});`,
    );
  });
}
