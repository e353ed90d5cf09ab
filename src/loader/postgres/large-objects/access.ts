import { bytesOfText } from './sql.js';

/** Who owns a large object and who may use it. A role is its name's bytes in hex. */
export interface Access {
  owner: string;
  grants: Grant[];
}

export interface Grant {
  /** Empty for PUBLIC. */
  grantee: string;
  grantor: string;
  privilege: 'SELECT' | 'UPDATE';
  isGrantable: boolean;
}

/** SQL for the access to the object `m` as one text, which many objects share. Without an ACL, it is just the owner. */
export function accessSql(withGrants: boolean): string {
  const role = (oid: string): string => `encode(${bytesOfText(`pg_get_userbyid(${oid})::text`)}, 'hex')`;
  if (!withGrants) return role('m.lomowner');
  const grant = `format('%s/%s/%s/%s', CASE WHEN grantee <> 0 THEN ${role('grantee')} END, ${role('grantor')},
    privilege_type, is_grantable)`;
  return `${role('m.lomowner')} || CASE WHEN m.lomacl IS NULL THEN '' ELSE
    ':' || coalesce((SELECT string_agg(${grant}, ' ') FROM aclexplode(nullif(m.lomacl, '{}'))), '') END`;
}

/** Reads the text of `accessSql`. */
export function parseAccess(text: string): Access {
  const [owner = '', acl = `${owner}/${owner}/SELECT/f ${owner}/${owner}/UPDATE/f`] = text.split(':');
  const grants = [...acl.matchAll(/(\w*)\/(\w+)\/(SELECT|UPDATE)\/([tf])/g)].map(
    ([, grantee = '', grantor = '', privilege, grantable]): Grant => ({
      grantee,
      grantor,
      privilege: privilege === 'SELECT' ? 'SELECT' : 'UPDATE',
      isGrantable: grantable === 't',
    }),
  );
  return { owner, grants };
}

/** Whether the owner has all rights and no one else has any, as with a new object. */
export function isDefault({ owner, grants }: Access): boolean {
  return grants.length === 2 && grants.every(({ grantee, isGrantable }) => grantee === owner && !isGrantable);
}

/** Equal for equal grants, in whatever order they were given. */
export function showGrants(grants: Grant[]): string {
  const lines = grants.map(
    ({ grantee, grantor, privilege, isGrantable }) =>
      `${privilege} to ${showRole(grantee)}${isGrantable ? ' with grant option' : ''} by ${showRole(grantor)}`,
  );
  return lines.sort().join(', ') || 'none';
}

export function showRole(role: string): string {
  return role === '' ? 'PUBLIC' : Buffer.from(role, 'hex').toString();
}
