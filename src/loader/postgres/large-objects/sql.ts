// The server's functions for large objects serve every user, while only superusers may read pg_largeobject.

/** True if the user may read the object `m` of pg_largeobject_metadata. Before 18, no function tells that. */
export const IS_READABLE = `(
  (SELECT current_setting('is_superuser')::bool OR current_setting('lo_compat_privileges')::bool)
  OR CASE WHEN m.lomacl IS NULL THEN pg_has_role(m.lomowner, 'USAGE') ELSE EXISTS (
    SELECT FROM aclexplode(m.lomacl)
    WHERE privilege_type = 'SELECT' AND CASE grantee WHEN 0 THEN true ELSE pg_has_role(grantee, 'USAGE') END) END)`;

const INV_READ = 0x4_0000;
const SEEK_END = 2;

/** The length of the object `m`. Each OFFSET keeps the planner from moving or repeating a call. */
export const LENGTH = `(
  SELECT length + lo_close(handle) FROM (
    SELECT handle, lo_lseek64(handle, 0, ${SEEK_END}) AS length
    FROM (SELECT lo_open(m.oid, ${INV_READ}) AS handle OFFSET 0) AS opened OFFSET 0) AS measured)`;

/** Names and comments travel as UTF-8. In a SQL_ASCII database they may be any bytes, and stay as they are. */
const ENCODING = "(SELECT CASE getdatabaseencoding() WHEN 'SQL_ASCII' THEN 'SQL_ASCII' ELSE 'UTF8' END::name)";

export function bytesOfText(sql: string): string {
  return `convert_to(${sql}, ${ENCODING})`;
}

export function textOfHex(hex: string): string {
  return `convert_from(decode('${hex}', 'hex'), ${ENCODING})`;
}
