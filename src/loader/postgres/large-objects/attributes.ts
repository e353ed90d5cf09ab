import { type Access, type Grant, isDefault, parseAccess } from './access.js';
import type { Piece } from './pieces.js';
import type { Range } from './range.js';
import { textOfHex } from './sql.js';

/**
 * One statement that gives new objects their comments, owners and grants. `ends` are their last pieces. The server puts
 * names and comments into the commands, since those of a SQL_ASCII database may be bytes that no string here can hold.
 */
export function attributesSql(ends: Piece[], range: Range): string {
  const oidsByAccess = new Map<string, number[]>();
  const steps: string[] = [];
  for (const { oid, access = '', comment } of ends) {
    if (comment) steps.push(execute(`COMMENT ON LARGE OBJECT ${oid} IS %L`, comment.toString('hex')));
    if (!oidsByAccess.get(access)?.push(oid)) oidsByAccess.set(access, [oid]);
  }
  for (const [text, oids] of oidsByAccess) {
    const access = parseAccess(text);
    if (range.owners) steps.push(ownerSql(oids, access));
    if (range.grants) steps.push(grantsSql(oids, access, range.owners));
  }
  return `DO $$ DECLARE object oid; holder text; own_role text := current_setting('role'); BEGIN ${steps.join('\n')} END $$`;
}

function execute(command: string, hex: string): string {
  return `EXECUTE format('${command}', ${textOfHex(hex)});`;
}

function ownerSql(oids: number[], { owner }: Access): string {
  return `holder := ${textOfHex(owner)};
    IF holder <> current_user THEN
      FOREACH object IN ARRAY '{${oids}}'::oid[] LOOP
        EXECUTE format('ALTER LARGE OBJECT %s OWNER TO %I', object, holder);
      END LOOP;
    END IF;`;
}

/** From release 18 on, default privileges can give a new object grants that the source's lacks. */
function grantsSql(oids: number[], access: Access, withOwners: boolean): string {
  const objects = `LARGE OBJECT ${oids}`;
  const actAs = (role: string): string => (withOwners ? `PERFORM set_config('role', ${textOfHex(role)}, true);` : '');
  // Where owners are not copied, the user who imports keeps an owner's rights, and grants those of all others.
  const given = withOwners ? inGrantableOrder(access) : access.grants.filter(({ grantee }) => grantee !== access.owner);
  const grants = given.map(({ grantee, grantor, privilege, isGrantable }) => {
    const command = `GRANT ${privilege} ON ${objects} TO`;
    if (grantee === '') return `${actAs(grantor)} ${command} PUBLIC;`;
    return actAs(grantor) + execute(`${command} %I${isGrantable ? ' WITH GRANT OPTION' : ''}`, grantee);
  });
  const first = `pg_largeobject_metadata WHERE oid = '${oids[0]}'`;
  return `IF ${!isDefault(access)} OR (SELECT lomacl IS NOT NULL FROM ${first}) THEN
      ${actAs(access.owner)}
      FOR holder IN
        SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM (SELECT lomowner, (aclexplode(coalesce(lomacl, acldefault('L', lomowner)))).grantee FROM ${first}) AS acl
        WHERE ${withOwners} OR grantee <> lomowner
      LOOP
        EXECUTE 'REVOKE ALL ON ${objects} FROM ' || holder;
      END LOOP;
      ${grants.join('\n')}
      PERFORM set_config('role', own_role, true);
    END IF;`;
}

/** A role can pass on a right only after it has got it, and the order of an ACL does not ensure that. */
function inGrantableOrder({ owner, grants }: Access): Grant[] {
  const ordered = new Set(grants.filter(({ grantor }) => grantor === owner));
  for (const { grantee, privilege, isGrantable } of ordered) {
    for (const grant of grants) {
      if (isGrantable && grant.grantor === grantee && grant.privilege === privilege) ordered.add(grant);
    }
  }
  return [...new Set([...ordered, ...grants])];
}
