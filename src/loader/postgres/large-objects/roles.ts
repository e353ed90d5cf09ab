import type { CatalogOptions } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { copiesLargeObjects } from './range.js';

/**
 * The roles that the source's large objects need in the target. The user who imports must be able to act as each of
 * `owners`, which therefore also has those who passed on a right. `grantees` only have to exist.
 */
export async function rolesOfLargeObjects(
  session: Session,
  options: CatalogOptions,
): Promise<{ owners: string[]; grantees: string[] }> {
  if (!copiesLargeObjects(options)) return { owners: [], grantees: [] };
  const rows = await session.all<{ name: string; acts: boolean }>(
    `WITH access AS (SELECT DISTINCT lomowner, lomacl::text FROM pg_largeobject_metadata),
       given AS (SELECT lomowner, g.* FROM access, aclexplode(nullif(lomacl, '{}')::aclitem[]) AS g WHERE $2)
     SELECT pg_get_userbyid(role) AS name, acts FROM (
       SELECT lomowner, true FROM access WHERE $1
       UNION SELECT grantor, true FROM given WHERE $1
       UNION SELECT grantee, false FROM given WHERE grantee NOT IN (0, lomowner)) AS needed (role, acts)
     ORDER BY 1`,
    [options.owners, options.grants],
  );
  const namesOf = (wanted: boolean): string[] => rows.filter(({ acts }) => acts === wanted).map(({ name }) => name);
  return { owners: namesOf(true), grantees: namesOf(false) };
}
